/** The result object. Fields may be added, never renamed or removed. */
import type { Failure } from "../errors.js";

export interface Stats {
  chunks: number;
  /** Of solvers. */
  invocations: number;
  retries: number;
  durationMs: number;
  throttles: number;
  duplicates: number;
  coldStarts: number;
  /** Chunks that the orchestrator solved because it could get no solver. */
  selfSolved: number;
  handovers: number;
  gbSeconds: number;
  estimatedCostUsd: number;
  /** What solvers fetched from S3. Results of release 0.1.0 lack it. */
  bytesRead?: number;
}

export interface InputVersion {
  bucket: string;
  /** For a prefix, the prefix and a digest of its listing. */
  key: string;
  etag: string;
  prefix?: string;
}

export interface Result {
  version: 1;
  jobId: string;
  status: "succeeded" | "failed" | "cancelled" | "running";
  puzzle: string;
  options: Record<string, string>;
  input: InputVersion;
  answer?: unknown;
  /** Stands in for an answer that is too large for a reply: the key of the whole result. */
  resultKey?: string;
  error?: Failure;
  warnings?: string[];
  stats: Stats;
}
