/** Files, folders, globs or standard input on this machine, as files that can be read in ranges. */

import { createReadStream, createWriteStream, existsSync, mkdtempSync, rmSync, statSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { pipeline } from "node:stream/promises";
import { invalidRequest } from "../errors.js";
import type { FileChoice } from "./choosing/filter.js";
import { hasFilter } from "./choosing/filter.js";
import { listLocalFiles } from "./choosing/local-listing.js";
import { DiskFile } from "./disk-file.js";
import type { InputFile } from "./input-file.js";
import { inputName, orCannotRead, STANDARD_INPUT } from "./whole-file.js";

/** What some paths on this machine stand for. */
export interface LocalInput {
  files: readonly InputFile[];
  /** The name of the folder that the files were found in. A single file that was given by its own name has none. */
  folderName?: string;
  /** What was left out. */
  warnings: string[];
}

/** The input may be read for as long as `use` runs. */
export async function withLocalFiles<T>(
  paths: readonly string[],
  { signal, ...choice }: FileChoice & { signal?: AbortSignal },
  use: (input: LocalInput) => Promise<T>,
): Promise<T> {
  const [path] = paths;
  if (paths.length > 1 && paths.includes(STANDARD_INPUT))
    throw invalidRequest("standard input cannot be one of several inputs");
  const stats = path !== STANDARD_INPUT && existsSync(path) ? statSync(path) : undefined;
  const isStream = path === STANDARD_INPUT || (stats !== undefined && !stats.isFile() && !stats.isDirectory());
  if (paths.length === 1 && isStream) {
    if (hasFilter(choice)) throw invalidRequest("include and exclude choose among files, and a stream is none");
    return withCopyOfStream(path, use, signal);
  }

  const { files, folderName, warnings } = listLocalFiles(paths, choice);
  const onDisk = files.map(({ path, name }) => new DiskFile(path, name));
  // A file that was given by its own name is uploaded without a file list, which is where warnings are kept.
  const isSingleFile = paths.length === 1 && stats?.isFile();
  return use(isSingleFile ? { files: onDisk, warnings: [] } : { files: onDisk, folderName, warnings });
}

/** Standard input and pipes cannot be read twice or from the middle, so they are kept in a temporary file. */
async function withCopyOfStream<T>(
  path: string,
  use: (input: LocalInput) => Promise<T>,
  signal?: AbortSignal,
): Promise<T> {
  const dir = orCannotRead(tmpdir(), () => mkdtempSync(join(tmpdir(), "gridfan-")));
  const remove = (): void => rmSync(dir, { recursive: true, force: true });
  // A user's code may end the process before `use` has returned.
  process.once("exit", remove);
  try {
    const copy = join(dir, "input");
    await pipeline(path === STANDARD_INPUT ? process.stdin : createReadStream(path), createWriteStream(copy), {
      signal,
    });
    return await use({ files: [new DiskFile(copy, inputName(path))], warnings: [] });
  } finally {
    process.off("exit", remove);
    remove();
  }
}
