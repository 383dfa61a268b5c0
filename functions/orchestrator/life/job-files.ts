/** Which files a job has, and how its solvers are told of them. */

import type { PinnedFile, PinnedList } from "../../../shared/jobs/file-list.js";
import { fileListJson, readFileList } from "../../../shared/jobs/file-list.js";
import { fileNameOf, isFolderKey, jobKeys } from "../../../shared/jobs/keys.js";
import type { SolverRequest } from "../../../shared/jobs/solver-messages.js";
import type { Workload } from "../../../shared/kinds/kind.js";
import type { Job } from "./identify.js";

/** Below this size, a solver parses an input about as fast as it would fetch a packed form of it. */
const PACK_FROM_BYTES = 2 ** 20;
/** Every request to a solver carries the list of files. A longer list is stored, and each solver fetches it once. */
const MAX_INLINE_LIST_BYTES = 32 * 1024;

/** The objects under the job's prefix, the files of its uploaded folder, or its one object. */
export async function fileListOf({ inputStore, inputSize, listing, initialResult }: Job): Promise<PinnedList> {
  const { key, etag } = initialResult.input;
  if (listing) return listing;
  if (isFolderKey(key)) return readFileList(inputStore, key, etag);
  return { files: [{ name: fileNameOf(key), key, size: inputSize, etag }], warnings: [] };
}

/** Says what the solvers are to read, and first stores whatever that needs. */
export async function sourceForSolvers(
  job: Job,
  files: PinnedFile[],
  { pack }: Workload,
): Promise<SolverRequest["source"]> {
  if (pack && job.inputSize >= PACK_FROM_BYTES) {
    const stored = await storePreparedInput(job, pack);
    return { bucket: job.store.bucket, files: [{ name: "packed input", ...stored }], packed: true };
  }
  const { bucket } = job.inputStore;
  const list = fileListJson({ files, warnings: [] });
  if (list.length <= MAX_INLINE_LIST_BYTES) return { bucket, files, packed: false };
  const { key, etag } = await storePreparedInput(job, () => list);
  return { bucket, files: { key, etag }, packed: false };
}

/**
 * Stores the object that a job prepares from its input, unless it is there already. A job has at most one:
 *
 * - a puzzle's packed input, for its solvers;
 * - the listing of a prefix, which is stored at the claim, for later shifts and for the solvers;
 * - an uploaded folder's list of files, for the solvers, if it is too long for their requests.
 *
 * It must never be written twice, because under SSE-KMS even the same bytes get a new ETag, and solvers that are at work
 * have pinned the old one.
 */
export async function storePreparedInput(
  { store, id }: Job,
  makeBody: () => string | Uint8Array,
): Promise<Omit<PinnedFile, "name">> {
  const key = jobKeys.preparedInput(id);
  for (;;) {
    const existing = await store.head(key);
    if (existing) return { key, size: existing.size, etag: existing.etag };
    const body = makeBody();
    const etag = await store.put(key, body, { onlyIf: "absent" });
    if (etag) return { key, size: Buffer.byteLength(body), etag };
  }
}
