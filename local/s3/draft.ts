import { createHash } from "node:crypto";
import { closeSync, createReadStream, createWriteStream, openSync, rmSync, writeFileSync } from "node:fs";
import { pipeline } from "node:stream/promises";
import type { Disk } from "./disk.js";

/** A whole body in the scratch folder. */
export interface Draft {
  file: string;
  size: number;
  md5: string;
}

export async function writeDraft(disk: Disk, body: AsyncIterable<Buffer> | Iterable<Buffer>): Promise<Draft> {
  const file = disk.draft();
  const descriptor = openSync(file, "wx");
  const md5 = createHash("md5");
  let size = 0;
  try {
    for await (const piece of body) {
      writeFileSync(descriptor, piece);
      md5.update(piece);
      size += piece.length;
    }
  } catch (error) {
    rmSync(file, { force: true });
    throw error;
  } finally {
    closeSync(descriptor);
  }
  return { file, size, md5: md5.digest("hex") };
}

/** Their digest is known from the parts, so the bytes are only copied. */
export async function joinDrafts(disk: Disk, parts: readonly Draft[]): Promise<Omit<Draft, "md5">> {
  const file = disk.draft();
  try {
    for (const part of parts)
      await pipeline(createReadStream(part.file, { highWaterMark: 2 ** 22 }), createWriteStream(file, { flags: "a" }));
  } catch (error) {
    discard({ file });
    throw error;
  }
  return { file, size: parts.reduce((sum, { size }) => sum + size, 0) };
}

export function discard({ file }: Pick<Draft, "file">): void {
  rmSync(file, { force: true });
}
