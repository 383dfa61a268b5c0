/** A file, a folder or standard input on this machine, as files that can be read in ranges. */

import { createReadStream, createWriteStream, mkdtempSync, readdirSync, realpathSync, rmSync, statSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { pipeline } from "node:stream/promises";
import { inputChanged, JobError } from "../errors.js";
import { quote } from "../text/printable.js";
import type { ByteStream, InputFile } from "./input-file.js";
import { checkFileCount, inNameOrder } from "./input-file.js";
import { cannotRead, inputName, readWholeFile, STANDARD_INPUT } from "./whole-file.js";

export interface LocalInput {
  files: readonly InputFile[];
  isFolder: boolean;
}

const READ_PIECE_BYTES = 2 ** 20;

/** Standard input and pipes cannot be read twice or from the middle, so they are kept in a file while `use` runs. */
export async function withLocalFiles<T>(
  path: string,
  use: (input: LocalInput) => Promise<T>,
  signal?: AbortSignal,
): Promise<T> {
  const stats = path === STANDARD_INPUT ? undefined : orCannotRead(path, () => statSync(path));
  if (stats?.isDirectory()) return use({ files: filesUnder(path), isFolder: true });
  if (stats?.isFile()) return use({ files: [fileAt(path, inputName(path))], isFolder: false });
  const dir = orCannotRead(tmpdir(), () => mkdtempSync(join(tmpdir(), "gridfan-")));
  try {
    const copy = join(dir, "input");
    await pipeline(stats ? createReadStream(path) : process.stdin, createWriteStream(copy), { signal });
    return await use({ files: [fileAt(copy, inputName(path))], isFolder: false });
  } finally {
    rmSync(dir, { recursive: true, force: true });
  }
}

function filesUnder(root: string): InputFile[] {
  const files: InputFile[] = [];
  const visit = (dir: string, namePrefix: string, ancestors: readonly string[]): void => {
    const realDir = realpathSync(dir);
    if (ancestors.includes(realDir)) throw cannotRead(dir, new Error("it is a link to a folder that holds it"));
    for (const entry of orCannotRead(dir, () => readdirSync(dir))) {
      const path = join(dir, entry);
      const stats = orCannotRead(path, () => statSync(path));
      if (stats.isDirectory()) visit(path, `${namePrefix}${entry}/`, [...ancestors, realDir]);
      else if (stats.isFile()) files.push(fileAt(path, namePrefix + entry));
      else throw cannotRead(path, new Error("it is neither a file nor a folder"));
      checkFileCount(files.length);
    }
  };
  visit(root, "", []);
  if (files.length > 0) return inNameOrder(files);
  throw new JobError({ code: "InputNotFound", message: `there are no files in the folder ${quote(root, 200)}` });
}

/** Ranges reach only up to the size that the file has now, so a log may grow while it is scanned. */
function fileAt(path: string, name: string): InputFile {
  const { size, mtimeMs } = statSync(path);
  return {
    name,
    size,
    read: (start, end) => readRange(path, name, start, end),
    readAll: () => readWholeFile(path),
    wasModified: () => statSync(path, { throwIfNoEntry: false })?.mtimeMs !== mtimeMs,
  };
}

async function* readRange(path: string, name: string, start: number, end: number): ByteStream {
  const highWaterMark = Math.min(READ_PIECE_BYTES, end - start);
  let length = 0;
  try {
    for await (const piece of createReadStream(path, { start, end: end - 1, highWaterMark })) {
      length += piece.length;
      yield piece;
    }
  } catch (error) {
    throw cannotRead(path, error);
  }
  if (length < end - start) throw inputChanged(name);
}

function orCannotRead<T>(path: string, action: () => T): T {
  try {
    return action();
  } catch (error) {
    throw cannotRead(path, error);
  }
}
