/** The result object. Fields may be added, never renamed or removed. */
import type { Failure } from "../errors/errors.js";

/** What a job took. The counts start again when a failed or cancelled job is run again. */
export interface Stats {
  /** How many chunks the job has. It grows when a chunk is split. */
  chunks: number;
  /** How often a solver was invoked, retries and duplicates included. */
  invocations: number;
  /** The invocations for units that a solver had worked on before. */
  retries: number;
  /** The time since the job began, pauses included. */
  durationMs: number;
  /** How often Lambda refused an invocation because the account was at its limit. */
  throttles: number;
  /** The invocations that were made for a slow chunk while its first was still running. */
  duplicates: number;
  /** The invocations that were the first of their solver process. */
  coldStarts: number;
  /** The attempts that the orchestrator made itself because it could get no solver. */
  selfSolved: number;
  /** How often an orchestrator near its timeout passed the job on to a fresh one. */
  handovers: number;
  /** Memory times duration, over both functions, which is what Lambda bills. */
  gbSeconds: number;
  /** Lambda's time and invocations and S3's requests and retrieval fees, at the list prices of us-east-1. */
  estimatedCostUsd: number;
  /** The bytes that solvers fetched from S3. Results of release 0.1.0 lack it. */
  bytesRead?: number;
}

/** The exact input that a job ran on. */
export interface InputVersion {
  /** The bucket that holds the input. */
  bucket: string;
  /** The object's key, or the prefix if the job read one. */
  key: string;
  /** The object's ETag, or for a prefix a digest of its listing. */
  etag: string;
  /** The prefix, if the job read one in place of a single object. */
  prefix?: string;
  /** The glob that the keys under the prefix had to match, if there was one. */
  glob?: string;
  /** The globs of the setting `include`, if objects under a prefix were chosen with it. */
  include?: string[];
  /** The globs of the setting `exclude`, likewise. */
  exclude?: string[];
}

/** How a job stands, or how it ended. It is the reply to an invoke, and what is stored under `results/`. */
export interface Result {
  /** The version of this format. */
  version: 1;
  /** The job's id. It is empty if the request was refused before there was a job. */
  jobId: string;
  /** Only a job that has succeeded has an `answer`, and only one that has failed has an `error`. */
  status: "succeeded" | "failed" | "cancelled" | "running";
  /** The name of the puzzle, the scan or the batch. */
  program: string;
  /** The same name, under the field's older name. */
  puzzle: string;
  /** The digest of the job's code, if that was sent and not deployed. */
  code?: string;
  /** The value of each option, defaults included. */
  options: Record<string, string>;
  /** The job's label, if it was given one. */
  label?: string;
  /** The name of the output that a batch was told to go on with. A job's id is given in full. */
  into?: string;
  /** The most items that a batch was to call. */
  limit?: number;
  /** The exact input that the job ran on. */
  input: InputVersion;
  /** What the puzzle or the scan made of the input. For a batch it has the counts of its items, records and files. */
  answer?: unknown;
  /** If the answer is too large for a reply, it is left out, and this is the key of an object with the whole result. */
  resultKey?: string;
  /** Where a batch's records, files and failed items lie. It is there however the job stands. */
  output?: { bucket: string; prefix: string };
  /** The job had succeeded before this request, so this is its stored result, and none of your code has run. */
  reused?: true;
  /** Why the job failed. */
  error?: Failure;
  /** What was odd but did not stop the job, such as a title that was skipped. */
  warnings?: string[];
  /** What the job took. */
  stats: Stats;
}
