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
}

export interface InputVersion {
  bucket: string;
  key: string;
  etag: string;
}

export interface Result {
  version: 1;
  jobId: string;
  status: "succeeded" | "failed" | "cancelled" | "running";
  puzzle: string;
  options: Record<string, string>;
  input: InputVersion;
  answer?: unknown;
  /** Stands in for an answer that is too large for a reply: the key of the whole result, in the job's bucket. */
  resultKey?: string;
  error?: Failure;
  warnings?: string[];
  stats: Stats;
}
