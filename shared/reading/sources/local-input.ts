import { existsSync } from "node:fs";
import { resolve, sep } from "node:path";
import { invalidRequest } from "../../errors/errors.js";
import { checkInputSize } from "../../limits.js";
import { quote } from "../../wording/printable.js";
import type { FileChoice } from "../choosing/filter.js";
import { possibleTopsOf } from "../choosing/outputs.js";
import { filesInMemory } from "./in-memory.js";
import type { LocalInput } from "./local-files.js";
import { inputName, readWholeFile, STANDARD_INPUT } from "./whole-file.js";

export interface LocalInputSettings extends FileChoice {
  /** Whether the input is one file that is to be loaded into memory. Otherwise it is opened for reading in ranges. */
  loadWhole: boolean;
  signal?: AbortSignal;
}

/** Opens the files, folders and globs at some paths on this machine. They may be read for as long as `use` runs. */
export async function withLocalInput<T>(
  paths: readonly string[],
  { loadWhole, ...settings }: LocalInputSettings,
  use: (input: LocalInput) => Promise<T>,
): Promise<T> {
  const [path, another] = paths;
  if (typeof path !== "string") throw invalidRequest("the input needs at least one path");
  const useWhole = (name: string, bytes: Uint8Array, warnings: string[] = []): Promise<T> =>
    use({ files: filesInMemory({ [name]: bytes }), warnings });
  if (loadWhole && another !== undefined) {
    throw invalidRequest(`unexpected argument ${quote(another)}; only a scan or a batch reads several files`);
  }
  const mayBeOfOutput = (): boolean => possibleTopsOf(resolve(path).replaceAll(sep, "/")).length > 0;
  const isPlainFile = existsSync(path) && !mayBeOfOutput();
  const needsNoSearch = (path === STANDARD_INPUT || isPlainFile) && !settings.include && !settings.exclude;
  if (loadWhole && needsNoSearch) return useWhole(inputName(path), await readWholeFile(path, settings.signal));

  // This module needs Node's streams and a library for globs, which would add to the start-up of every quick `solve`.
  const { withLocalFiles } = await import("./local-files.js");
  return withLocalFiles(paths, settings, async (input) => {
    const [file] = input.files;
    if (!loadWhole || input.files.length !== 1) return use(input);
    checkInputSize(file.size);
    return useWhole(file.name, await file.readAll(), input.warnings);
  });
}
