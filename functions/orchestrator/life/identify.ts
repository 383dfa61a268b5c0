/** Works out which job a request means: one per input version, puzzle, options and code. */

import { DEFAULT_PUZZLE, findPuzzle, type Selection, select } from "../../../shared/contract/catalog.js";
import type { Result } from "../../../shared/contract/result.js";
import { type Failure, invalidRequest, isJobError, JobError, toFailure } from "../../../shared/errors.js";
import type { Head } from "../../../shared/jobs/bucket.js";
import { firstFolder, jobIdOf, resultKey } from "../../../shared/jobs/keys.js";
import { fromMetadata, type JobRequest, parseRequest } from "../../../shared/jobs/request.js";
import { newResult } from "../../../shared/jobs/result.js";
import type { Store } from "../../../shared/jobs/store.js";
import { checkInputSize, MAX_KEY_BYTES } from "../../../shared/limits.js";
import { quote } from "../../../shared/text/printable.js";
import type { Deployed } from "../../deployed.js";
import { type Invocation, storeOf } from "./invocation.js";

export interface Job {
  id: string;
  store: Store;
  /** The input as it was when the job was identified. */
  head: Head;
  /** With all that the key and the metadata add. */
  request: JobRequest;
  /** The result before any work. */
  blank: Result;
  /** What to solve, or why the job is refused. A refusal is still a job, so that its uploader finds the reason. */
  task: Selection | Failure;
}

/** Returns a failed result in place of a job if the input cannot be looked at. */
export async function identify(invocation: Invocation, given: JobRequest): Promise<{ job: Job } | { failed: Result }> {
  const { puzzles, digestOf } = invocation.deployed;
  const blank = unidentified(invocation, given);
  const {
    puzzle,
    input: { bucket, key },
  } = blank;
  const store = storeOf(invocation, bucket);
  let head: Head;
  try {
    head = (await store.head(key)) ?? notFound(bucket, key);
  } catch (error) {
    if (!isJobError(error)) throw error;
    return { failed: { ...blank, status: "failed", error: toFailure(error) } };
  }

  const optionNames = Object.keys(puzzles.find(({ name }) => name === puzzle)?.options ?? {});
  const request = { ...fromMetadata(head.metadata, optionNames), ...given, bucket, puzzle };
  const task = taskOf(request, head, invocation.deployed);
  const options = "puzzle" in task ? task.options : (request.options ?? {});
  const input = { bucket, key, etag: head.etag };
  // A refusal may be of the chunks or the concurrency. It must not share an id with the job that is free of them.
  const id = jobIdOf(input, puzzle, "puzzle" in task ? options : task, digestOf(puzzle));
  return { job: { id, store, head, request, task, blank: newResult({ jobId: id, puzzle, options, input }) } };
}

/** Whether a request would now lead to this very job. */
export async function means(invocation: Invocation, request: JobRequest, job: Job): Promise<boolean> {
  const found = await identify(invocation, request);
  return "job" in found && found.job.id === job.id;
}

/** The result of a request whose input has not been looked at. */
export function unidentified({ deployed, settings }: Invocation, given: JobRequest): Result {
  const { key, bucket = settings.bucket, options = {} } = given;
  const puzzle = given.puzzle ?? deployed.puzzles.find(({ name }) => name === firstFolder(key))?.name ?? DEFAULT_PUZZLE;
  return newResult({ jobId: "", puzzle, options, input: { bucket, key, etag: "" } });
}

function taskOf(request: JobRequest & { puzzle: string }, head: Head, { puzzles }: Deployed): Job["task"] {
  try {
    parseRequest(request);
    checkInputSize(head.size);
    if (Buffer.byteLength(resultKey(request.key) ?? "") > MAX_KEY_BYTES) {
      throw invalidRequest(`the result's key would pass S3's limit of ${MAX_KEY_BYTES} bytes; use a shorter input key`);
    }
    return select(findPuzzle(request.puzzle, puzzles), request.options);
  } catch (error) {
    return toFailure(error);
  }
}

function notFound(bucket: string, key: string): never {
  const message = `there is no object ${quote(key, 200)} in the bucket ${quote(bucket)}`;
  throw new JobError({ code: "InputNotFound", message });
}
