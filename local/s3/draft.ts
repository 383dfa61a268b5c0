/** A draft is a body that has been written to the scratch folder, and is not yet an object. */
import { createHash } from "node:crypto";
import { closeSync, openSync, rmSync, writeFileSync } from "node:fs";
import type { Disk } from "./disk.js";

export interface Draft {
  file: string;
  size: number;
  md5: string;
}

export async function writeDraft(disk: Disk, body: AsyncIterable<Buffer> | Iterable<Buffer>): Promise<Draft> {
  const file = disk.newDraftPath();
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

export function discard({ file }: Pick<Draft, "file">): void {
  rmSync(file, { force: true });
}
