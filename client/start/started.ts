/** What only the start of a job knows, and its stored result cannot say, since that is the same for every request. */

import type { Result } from "../../shared/contract/result.js";
import type { JobRecord } from "../../shared/jobs/job-record.js";

export interface Started {
  jobId: string;
  /** If the start found that the job had succeeded, the time by S3's clock at which the caller had asked for it. */
  askedAt?: number;
  warnings: string[];
}

/** The job's result for the caller who has started it. */
export function resultFor({ askedAt, warnings }: Started, { result, updatedAt }: JobRecord): Result {
  // The event of the caller's own upload may have run the job before the start arrived, and that is no old result.
  const reused = result.status === "succeeded" && askedAt !== undefined && updatedAt < askedAt;
  const { stats, ...rest } = result;
  return {
    ...rest,
    ...(reused && { reused }),
    ...(warnings.length > 0 && { warnings: [...new Set([...(result.warnings ?? []), ...warnings])] }),
    stats,
  };
}
