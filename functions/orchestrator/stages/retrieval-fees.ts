/** S3 charges for each byte that is read from some storage classes. For old logs that can be most of a job's cost. */

import type { Chunk } from "../../../shared/contract/chunks.js";
import { gaps } from "../../../shared/contract/chunks.js";
import { JobError } from "../../../shared/errors/errors.js";
import { retrievalFeeUsd } from "../../../shared/jobs/cost.js";
import { outputKeys } from "../../../shared/jobs/keys.js";
import { readStorageClasses } from "../../../shared/jobs/storage-classes.js";
import { factsOf } from "../../../shared/kinds/catalog.js";
import { totalSize } from "../../../shared/reading/sources/input-file.js";
import type { Span } from "../../../shared/reading/sources/joined-files.js";
import type { Workload } from "../../../shared/stages/chunks.js";
import { isPackedForSolvers } from "../admit/job-files.js";
import type { FeeOf, Shift } from "../shift/shift-at-work.js";

export const NO_FEES: FeeOf = () => 0;

/** Adds the fees that a shift pays whatever its solvers do, and returns those of an attempt. */
export async function feesFor(
  { job, selection: { kind, program }, journal, files }: Shift,
  workload: Workload,
  solved: readonly Chunk[],
): Promise<FeeOf> {
  const classes = job.storageClasses ?? (await readStorageClasses(job.store, job.id));
  if (classes.size === 0) return NO_FEES;
  const feeOfSpan = ({ index, start, end }: Span): number =>
    retrievalFeeUsd(classes.get(files[index].key), end - start);
  const ofChunk: FeeOf = (chunk) => workload.spansOf(chunk).reduce((sum, span) => sum + feeOfSpan(span), 0);
  const ofInput = files.reduce((sum, { key, size }) => sum + retrievalFeeUsd(classes.get(key), size), 0);
  const { maxCostUsd } = journal.claimed;

  if (kind.loadsWholeInput) {
    journal.stats.addFee(ofInput);
    return isPackedForSolvers(job, workload) ? NO_FEES : ofChunk;
  }
  if (factsOf(program).writesOutput) {
    const isUntouched = !(await job.store.head(outputKeys.logEntry(job.id, 0)));
    if (isUntouched) checkFees(ofInput, maxCostUsd);
    // A batch's solver reads more or less than its chunk, so it is charged for what it has fetched, at the average fee.
    const perByte = ofInput / Math.max(1, totalSize(files));
    return (_chunk, bytesFetched = 0) => perByte * bytesFetched;
  }
  const ofUnsolved = gaps(workload.size, solved).reduce((sum, gap) => sum + ofChunk(gap), 0);
  checkFees(ofUnsolved, maxCostUsd);
  return ofChunk;
}

/** A job whose fees alone would pass its limit cannot finish, so it fails before it has paid any of them. */
function checkFees(feesUsd: number, maxCostUsd: number | undefined): void {
  if (maxCostUsd === undefined || feesUsd <= maxCostUsd) return;
  const message = `S3 would charge about $${feesUsd < 0.1 ? feesUsd.toPrecision(2) : feesUsd.toFixed(2)} to retrieve the input from its storage class, which is over the cost limit of $${maxCostUsd}; raise the limit, or choose fewer files`;
  throw new JobError({ code: "CostLimit", message });
}
