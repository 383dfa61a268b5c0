/** Lets another thread of this process read an input file, and the very version of it that was listed. */

import { DiskFile } from "./disk-file.js";
import { filesInMemory } from "./in-memory.js";
import type { InputFile, SharedFile } from "./input-file.js";
import { spooledFile } from "./spool.js";

export function openShared(file: SharedFile): InputFile {
  if ("path" in file) return new DiskFile(file.path, file.name, file.version);
  if ("descriptor" in file) return spooledFile(file);
  return filesInMemory({ [file.name]: file.bytes })[0];
}
