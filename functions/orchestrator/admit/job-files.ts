/** Which files a job has, and how its solvers are told of them. */

import type { Chunk } from "../../../shared/contract/chunks.js";
import type { PinnedFile, PinnedList } from "../../../shared/jobs/file-list.js";
import { fileListJson, readFileList } from "../../../shared/jobs/file-list.js";
import { fileNameOf, isFolderKey, jobKeys } from "../../../shared/jobs/keys.js";
import { jsonPiecesOf } from "../../../shared/jobs/long-json.js";
import type { SolverRequest } from "../../../shared/jobs/solver-messages.js";
import { writeStorageClasses } from "../../../shared/jobs/storage-classes.js";
import type { Workload } from "../../../shared/stages/chunks.js";
import type { Job } from "./identify.js";
import { warningsAboutObject } from "./listing.js";

/** Below this size, a solver parses an input about as fast as it would fetch a packed form of it. */
const PACK_FROM_BYTES = 2 ** 20;
/** A request to a solver carries the files of its chunk, up to this size. Otherwise the solver fetches the job's list. */
const MAX_INLINE_LIST_BYTES = 2 ** 20;

/** What a request to a solver says about the bytes to read. */
export type ChunkSource = Pick<SolverRequest, "source" | "startInFirstFile">;

/** The objects under the job's prefix, the files of its uploaded folder, or its one object. */
export async function fileListOf({ inputStore, inputSize, listing, initialResult }: Job): Promise<PinnedList> {
  const { key, etag } = initialResult.input;
  if (listing) return listing;
  if (isFolderKey(key)) return readFileList(inputStore, key, etag);
  const warnings = await warningsAboutObject(inputStore, key);
  return { files: [{ name: fileNameOf(key), key, size: inputSize, etag }], warnings };
}

/** Later shifts of a job on a prefix must read the files that were listed now, and not those that it holds by then. */
export async function pinListing(job: Job): Promise<void> {
  const { listing, storageClasses } = job;
  if (!listing) return;
  if (storageClasses) await writeStorageClasses(job.store, job.id, storageClasses);
  await storePreparedInput(job, () => fileListJson(listing));
}

/** Whether the solvers read a packed form of the input, and not the input itself. */
export function isPackedForSolvers(
  job: Job,
  workload: Workload,
): workload is Workload & Required<Pick<Workload, "pack">> {
  return workload.pack !== undefined && job.inputSize >= PACK_FROM_BYTES;
}

/** Stores whatever the solvers need besides the input, and returns the function that says what a chunk is to read. */
export async function prepareSources(
  job: Job,
  files: PinnedFile[],
  workload: Workload,
): Promise<(chunk: Chunk) => ChunkSource> {
  if (isPackedForSolvers(job, workload)) {
    const stored = await storePreparedInput(job, workload.pack);
    return () => ({ source: { bucket: job.store.bucket, files: [{ name: "packed input", ...stored }], packed: true } });
  }
  const { bucket } = job.inputStore;
  const storedList = fitsRequest(files)
    ? undefined
    : await storePreparedInput(job, () => fileListJson({ files, warnings: [] }));
  return (chunk) => {
    const spans = workload.spansOf(chunk);
    const indexes = spans.map(({ index }) => workload.subset?.indexes[index] ?? index);
    const filesOfChunk = indexes.map((index) => files[index]);
    const startInFirstFile = spans[0].start;
    if (!storedList || fitsRequest(filesOfChunk))
      return { source: { bucket, files: filesOfChunk, packed: false }, startInFirstFile };
    const source = { bucket, files: storedList, packed: false };
    return workload.subset ? { source: { ...source, indexes }, startInFirstFile } : { source };
  };
}

function fitsRequest(files: readonly PinnedFile[]): boolean {
  let bytes = 0;
  for (const piece of jsonPiecesOf({ files })) {
    bytes += Buffer.byteLength(piece);
    if (bytes > MAX_INLINE_LIST_BYTES) return false;
  }
  return true;
}

/**
 * Stores the object that a job prepares from its input, unless it is there already. A job has at most one:
 *
 * - a puzzle's packed input, for its solvers;
 * - the listing of a prefix, which is stored before the claim, for later shifts and for the solvers;
 * - an uploaded folder's list of files, for the solvers, if it is too long for their requests.
 *
 * It must never be written twice, because under SSE-KMS even the same bytes get a new ETag, and solvers that are at work
 * have pinned the old one.
 */
async function storePreparedInput(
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
