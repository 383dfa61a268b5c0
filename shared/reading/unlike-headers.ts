/**
 * Some tools write a table in parts of which only the first has a header. Without `columns`, each later part would lose a
 * row to its header in silence. No chunk can see that, so the heads of a few files are compared after all are read.
 */

import { ChunkReader } from "./chunk-reader.js";
import { foldName } from "./columns.js";
import type { Notes } from "./notes.js";
import type { ReadSettings } from "./settings.js";
import type { InputFile } from "./sources/input-file.js";

export async function noteUnlikeHeaders(
  files: readonly InputFile[],
  settings: ReadSettings,
  notes: Notes,
): Promise<void> {
  if (settings.split !== "csv" || settings.columns) return;
  const notEmpty = files.filter(({ size }) => size > 0);
  if (notEmpty.length < 2) return;
  const namesIn = async (file: InputFile): Promise<string[]> =>
    (await new ChunkReader(settings).namesIn(file)).map(foldName);
  const first = await namesIn(notEmpty[0]);
  for (const file of new Set([notEmpty[1], notEmpty[notEmpty.length - 1]])) {
    const names = await namesIn(file);
    const isUnlike =
      names.length > 0 && names.length === first.length && !names.some((name) => name !== "" && first.includes(name));
    if (isUnlike) notes.add({ topic: "header unlike the first", file: file.name, count: 1 });
  }
}
