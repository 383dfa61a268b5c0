import { filesInMemory } from "./in-memory.js";
import type { LocalInput } from "./local-files.js";
import { inputName, readWholeFile } from "./whole-file.js";

/** Opens a path on this machine, either by loading it whole or for reading in ranges. It stays open while `use` runs. */
export async function withLocalInput<T>(
  path: string,
  { loadWhole, signal }: { loadWhole: boolean; signal?: AbortSignal },
  use: (input: LocalInput) => Promise<T>,
): Promise<T> {
  if (loadWhole) {
    return use({ files: filesInMemory({ [inputName(path)]: await readWholeFile(path, signal) }), isFolder: false });
  }
  // This module needs Node's streams, which would add to the start-up of every quick `solve`.
  const { withLocalFiles } = await import("./local-files.js");
  return withLocalFiles(path, use, signal);
}
