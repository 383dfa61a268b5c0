/** List prices for us-east-1 and arm64, in dollars, with no free tier. */
const GB_SECOND = 0.0000133334;
const INVOCATION = 0.2 / 1_000_000;
const S3_WRITE = 0.005 / 1000;
const S3_READ = 0.0004 / 1000;

/** What a job has used. `reads` and `writes` are requests to S3. */
export interface Usage {
  gbSeconds: number;
  invocations: number;
  reads: number;
  writes: number;
}

export function gbSeconds(memoryMb: number, durationMs: number): number {
  return (memoryMb / 1024) * (durationMs / 1000);
}

export function estimateCostUsd(usage: Usage): number {
  return usage.gbSeconds * GB_SECOND + usage.invocations * INVOCATION + usage.reads * S3_READ + usage.writes * S3_WRITE;
}
