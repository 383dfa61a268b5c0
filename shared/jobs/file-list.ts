/** The objects that a scan reads, each pinned to one version. */
import * as v from "valibot";
import { inputChanged } from "../errors.js";
import type { Source } from "../reading/source.js";
import { jobKeys } from "./keys.js";
import type { Store } from "./store.js";
import { readStored, VERSION } from "./stored.js";

export const PinnedFileSchema = v.object({ name: v.string(), key: v.string(), size: v.number(), etag: v.string() });
const FileListSchema = v.object({
  version: v.literal(VERSION),
  files: v.pipe(v.array(PinnedFileSchema), v.nonEmpty()),
});

export type PinnedFile = v.InferOutput<typeof PinnedFileSchema>;

/** An uploaded folder is stored like this, and so is a plan that is too large for a payload. */
export function fileListJson(files: readonly PinnedFile[]): string {
  return JSON.stringify({ version: VERSION, files });
}

export async function readFileList(store: Store, key: string, etag: string): Promise<PinnedFile[]> {
  const stored = await readStored(store, key, FileListSchema);
  if (stored?.etag !== etag) throw inputChanged();
  return stored.value.files;
}

/** The files of a job on a prefix, as they were listed when it began. */
export async function pinnedFiles(store: Store, jobId: string): Promise<PinnedFile[] | undefined> {
  return (await readStored(store, jobKeys.solverInput(jobId), FileListSchema))?.value.files;
}

export function sourceIn(store: Store, files: readonly PinnedFile[]): Source<PinnedFile> {
  return {
    files,
    async *read({ name, key, etag }, start, end) {
      const found = yield* store.read(key, { etag, start, end });
      if (!found) throw inputChanged(name);
    },
  };
}
