/** Files, folders, globs or standard input on this machine, as files that can be read in ranges. */

import { existsSync, statSync } from "node:fs";
import { invalidRequest } from "../../errors/errors.js";
import type { FileChoice } from "../choosing/filter.js";
import { hasFilter } from "../choosing/filter.js";
import { listLocalFiles } from "../choosing/local-listing.js";
import { DiskFile } from "./disk-file.js";
import type { InputFile } from "./input-file.js";
import { withSpool } from "./spool.js";
import { STANDARD_INPUT } from "./whole-file.js";

/** What some paths on this machine stand for. */
export interface LocalInput {
  files: readonly InputFile[];
  /** The name of the folder that the files were found in. A single file that was given by its own name has none. */
  folderName?: string;
  /** For files on a disk, the path from the working directory that their names count from. */
  path?: string;
  /** What was left out, and what an output among the files lacks. */
  warnings: string[];
  /** Names a Delta table or the like, if its folder is among the files. */
  table?: string;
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
    return withSpool(path, (file) => use({ files: [file], warnings: [] }), signal);
  }

  const { files, folderName, path: base, aboutChoice, aboutOutputs, table } = await listLocalFiles(paths, choice);
  const onDisk = files.map(({ path, name }) => new DiskFile(path, name));
  const isSingleFile = paths.length === 1 && stats?.isFile();
  if (isSingleFile) return use({ files: onDisk, path: base, warnings: aboutOutputs });
  return use({ files: onDisk, folderName, path: base, warnings: [...aboutChoice, ...aboutOutputs], table });
}
