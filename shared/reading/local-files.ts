/** A file, a folder or standard input on this machine, as a scan's files. */
import { createReadStream, createWriteStream, mkdtempSync, readdirSync, realpathSync, rmSync, statSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { pipeline } from "node:stream/promises";
import { inputChanged, JobError } from "../errors.js";
import { quote } from "../text/printable.js";
import { cannotRead, inputName } from "./local-input.js";
import { checkFileCount, inNameOrder, type Pieces, type ScanFile, type Source } from "./source.js";

export interface LocalFile extends ScanFile {
  path: string;
  modifiedAt: number;
}

export interface LocalInput extends Source<LocalFile> {
  isFolder: boolean;
  isUntouched(file: LocalFile): boolean;
}

/** A stream cannot be read twice or from the middle, so it is kept in a temporary file while `use` runs. */
export async function withLocalFiles<T>(
  path: string,
  use: (input: LocalInput) => Promise<T>,
  signal?: AbortSignal,
): Promise<T> {
  const stats = path === "-" ? undefined : attempt(path, () => statSync(path));
  if (stats?.isDirectory()) return use({ files: filesUnder(path), read, isUntouched, isFolder: true });
  if (stats?.isFile()) return use({ files: [fileAt(path, inputName(path))], read, isUntouched, isFolder: false });
  const dir = attempt(tmpdir(), () => mkdtempSync(join(tmpdir(), "gridfan-")));
  try {
    const copy = join(dir, "input");
    await pipeline(stats ? createReadStream(path) : process.stdin, createWriteStream(copy), { signal });
    return await use({ files: [fileAt(copy, inputName(path))], read, isUntouched, isFolder: false });
  } finally {
    rmSync(dir, { recursive: true, force: true });
  }
}

function isUntouched({ path, modifiedAt }: LocalFile): boolean {
  return statSync(path, { throwIfNoEntry: false })?.mtimeMs === modifiedAt;
}

/** Reads no further than the size that was listed, so a log may grow meanwhile. */
async function* read({ path, name }: LocalFile, start: number, end: number): Pieces {
  let length = 0;
  try {
    for await (const piece of createReadStream(path, {
      start,
      end: end - 1,
      highWaterMark: Math.min(2 ** 20, end - start),
    })) {
      length += piece.length;
      yield piece;
    }
  } catch (error) {
    throw cannotRead(path, error);
  }
  if (length < end - start) throw inputChanged(name);
}

function filesUnder(root: string): LocalFile[] {
  const files: LocalFile[] = [];
  const visit = (dir: string, prefix: string, above: readonly string[]): void => {
    const real = realpathSync(dir);
    if (above.includes(real)) throw cannotRead(dir, new Error("it is a link to a folder that holds it"));
    for (const entry of attempt(dir, () => readdirSync(dir))) {
      const path = join(dir, entry);
      const stats = attempt(path, () => statSync(path));
      if (stats.isDirectory()) visit(path, `${prefix}${entry}/`, [...above, real]);
      else if (stats.isFile()) checkFileCount(files.push(fileAt(path, prefix + entry)));
      else throw cannotRead(path, new Error("it is neither a file nor a folder"));
    }
  };
  visit(root, "", []);
  if (files.length > 0) return inNameOrder(files);
  throw new JobError({ code: "InputNotFound", message: `there are no files in the folder ${quote(root, 200)}` });
}

function fileAt(path: string, name: string): LocalFile {
  const { size, mtimeMs } = statSync(path);
  return { path, name, size, modifiedAt: mtimeMs };
}

function attempt<T>(path: string, action: () => T): T {
  try {
    return action();
  } catch (error) {
    throw cannotRead(path, error);
  }
}
