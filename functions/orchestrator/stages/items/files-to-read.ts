/** No job reads a file that its output is done with. Such a file costs no fee, and may be archived. */

import type { PinnedFile } from "../../../../shared/jobs/file-list.js";
import { filesInStore } from "../../../../shared/jobs/file-list.js";
import type { Store } from "../../../../shared/jobs/store.js";
import { OutputLog } from "../../../../shared/stages/items/in-bucket/log.js";
import type { FileSource } from "../../../../shared/stages/items/memory/known-files.js";
import { sourceOf } from "../../../../shared/stages/items/memory/known-files.js";
import type { OutputState } from "../../../../shared/stages/items/memory/state.js";

export function filesToRead<File>(state: OutputState, sources: readonly FileSource[], files: readonly File[]): File[] {
  const isDone = state.testOfDoneFiles();
  return files.filter((_, index) => !isDone(sources[index]));
}

/** The same for objects that are read in place, before there is a job. */
export async function objectsToRead<File extends PinnedFile>(
  store: Store,
  name: string,
  inputStore: Store,
  files: readonly File[],
): Promise<File[]> {
  const { state } = await new OutputLog(store, name).catchUp();
  const sources = filesInStore(inputStore, files).map((file) => sourceOf(file, undefined));
  return filesToRead(state, sources, files);
}
