/** S3 charges for each byte that is read from some storage classes. For old logs that can be most of a job's cost. */

import type { Chunk } from "../../../shared/contract/chunks.js";
import { gaps } from "../../../shared/contract/chunks.js";
import { JobError } from "../../../shared/errors/errors.js";
import { retrievalFeeUsd } from "../../../shared/jobs/cost.js";
import type { PinnedFile } from "../../../shared/jobs/file-list.js";
import { outputKeys } from "../../../shared/jobs/keys.js";
import { readStorageClasses } from "../../../shared/jobs/storage-classes.js";
import { factsOf } from "../../../shared/kinds/catalog.js";
import { totalSize } from "../../../shared/reading/sources/input-file.js";
import type { Span } from "../../../shared/reading/sources/joined-files.js";
import type { Workload } from "../../../shared/stages/chunks.js";
import { isPackedForSolvers } from "../admit/job-files.js";
import type { Shift } from "../shift/shift-at-work.js";

/** Gives the fee for reading the bytes of a chunk once. */
type FeeOf = (chunk: Chunk) => number;

/** What an attempt is taken to cost in fees. A job has only one of the two. */
export interface Fees {
  ofChunk: FeeOf;
  /** A batch's solver reads more or less than its chunk, so it is charged for what it has fetched, at the average fee. */
  perByteFetched: number;
}

export const NO_FEES: Fees = { ofChunk: () => 0, perByteFetched: 0 };

/** Adds the fees that a shift pays whatever its solvers do, and returns those of an attempt. */
export async function feesFor(
  { job, selection: { kind, program }, journal }: Shift,
  files: readonly PinnedFile[],
  workload: Workload,
  solved: readonly Chunk[],
): Promise<Fees> {
  const classes = job.storageClasses ?? (await readStorageClasses(job.store, job.id));
  if (classes.size === 0) return NO_FEES;
  const feeOfSpan = ({ index, start, end }: Span): number =>
    retrievalFeeUsd(classes.get(files[index].key), end - start);
  const ofChunk: FeeOf = (chunk) => workload.spansOf(chunk).reduce((sum, span) => sum + feeOfSpan(span), 0);
  const ofInput = files.reduce((sum, { key, size }) => sum + retrievalFeeUsd(classes.get(key), size), 0);
  const { maxCostUsd } = journal.claimed;

  if (kind.loadsWholeInput) {
    journal.addFee(ofInput);
    return isPackedForSolvers(job, workload) ? NO_FEES : { ...NO_FEES, ofChunk };
  }
  if (factsOf(program).writesOutput) {
    const isUntouched = !(await job.store.head(outputKeys.logEntry(job.id, 0)));
    if (isUntouched) checkFees(ofInput, maxCostUsd);
    return { ...NO_FEES, perByteFetched: ofInput / Math.max(1, totalSize(files)) };
  }
  const ofUnsolved = gaps(workload.size, solved).reduce((sum, gap) => sum + ofChunk(gap), 0);
  checkFees(ofUnsolved, maxCostUsd);
  return { ...NO_FEES, ofChunk };
}

/** A job whose fees alone would pass its limit cannot finish, so it fails before it has paid any of them. */
function checkFees(feesUsd: number, maxCostUsd: number | undefined): void {
  if (maxCostUsd === undefined || feesUsd <= maxCostUsd) return;
  const message = `S3 would charge about $${feesUsd < 0.1 ? feesUsd.toPrecision(2) : feesUsd.toFixed(2)} to retrieve the input from its storage class, which is over the cost limit of $${maxCostUsd}; raise the limit, or choose fewer files`;
  throw new JobError({ code: "CostLimit", message });
}
