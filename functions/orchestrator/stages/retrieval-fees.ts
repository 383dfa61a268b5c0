/** S3 charges for each byte that is read from some storage classes. For old logs that can be most of a job's cost. */

import type { Chunk } from "../../../shared/contract/chunks.js";
import { gaps } from "../../../shared/contract/chunks.js";
import { JobError } from "../../../shared/errors/errors.js";
import { retrievalFeeUsd } from "../../../shared/jobs/cost.js";
import type { PinnedFile } from "../../../shared/jobs/file-list.js";
import type { StorageClasses } from "../../../shared/jobs/storage-classes.js";
import { readStorageClasses } from "../../../shared/jobs/storage-classes.js";
import { totalSize } from "../../../shared/reading/sources/input-file.js";
import type { Span } from "../../../shared/reading/sources/joined-files.js";
import type { Workload } from "../../../shared/stages/chunks.js";
import type { Job } from "../admit/identify.js";
import { isPackedForSolvers } from "../admit/job-files.js";
import type { FeeOf, Shift } from "../shift/shift-at-work.js";

export const NO_FEES: FeeOf = () => 0;

/** Adds the fees that a shift pays whatever its solvers do, and returns those of an attempt. */
export async function feesOfChunks(
  { job, selection: { kind }, journal, files }: Shift,
  workload: Workload,
  solved: readonly Chunk[],
): Promise<FeeOf> {
  const classes = await classesOf(job);
  if (classes.size === 0) return NO_FEES;
  const feeOfSpan = ({ index, start, end }: Span): number =>
    retrievalFeeUsd(classes.get(files[index].key), end - start);
  const ofChunk: FeeOf = (chunk) => workload.spansOf(chunk).reduce((sum, span) => sum + feeOfSpan(span), 0);
  const { maxCostUsd } = journal.claimed;

  if (kind.loadsWholeInput) {
    journal.stats.addFee(feeOfFiles(classes, files));
    return isPackedForSolvers(job, workload) ? NO_FEES : ofChunk;
  }
  const ofUnsolved = gaps(workload.size, solved).reduce((sum, gap) => sum + ofChunk(gap), 0);
  checkFees(ofUnsolved, maxCostUsd);
  return ofChunk;
}

/** The same for items. `files` are those that the job may read, and it is sure to read all of them if it `readsAll`. */
export async function feesOfItems(
  { job, journal }: Shift,
  files: readonly PinnedFile[],
  readsAll: boolean,
): Promise<FeeOf> {
  const ofFiles = feeOfFiles(await classesOf(job), files);
  if (readsAll) checkFees(ofFiles, journal.claimed.maxCostUsd);
  // A batch's solver reads more or less than its chunk, so it is charged for what it has fetched, at the average fee.
  const perByte = ofFiles / Math.max(1, totalSize(files));
  return (_chunk, bytesFetched = 0) => perByte * bytesFetched;
}

async function classesOf(job: Job): Promise<StorageClasses> {
  return job.storageClasses ?? readStorageClasses(job.store, job.id);
}

function feeOfFiles(classes: StorageClasses, files: readonly PinnedFile[]): number {
  return files.reduce((sum, { key, size }) => sum + retrievalFeeUsd(classes.get(key), size), 0);
}

/** A job whose fees alone would pass its limit cannot finish, so it fails before it has paid any of them. */
function checkFees(feesUsd: number, maxCostUsd: number | undefined): void {
  if (maxCostUsd === undefined || feesUsd <= maxCostUsd) return;
  const message = `S3 would charge about $${feesUsd < 0.1 ? feesUsd.toPrecision(2) : feesUsd.toFixed(2)} to retrieve the input from its storage class, which is over the cost limit of $${maxCostUsd}; raise the limit, or choose fewer files`;
  throw new JobError({ code: "CostLimit", message });
}
