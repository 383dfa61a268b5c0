/** Works out which job a request means: one per input version, puzzle, options and code. */

import type { Result } from "../../../shared/contract/result.js";
import { type Failure, invalidRequest, isJobError, JobError, toFailure } from "../../../shared/errors.js";
import type { Head } from "../../../shared/jobs/bucket.js";
import { sha256 } from "../../../shared/jobs/digest.js";
import { fileListJson, type PinnedFile, pinnedFiles } from "../../../shared/jobs/file-list.js";
import { firstFolder, INPUTS, isFolderKey, jobIdOf, publishedKeyOf } from "../../../shared/jobs/keys.js";
import { fromMetadata, type JobRequest, parseRequest } from "../../../shared/jobs/request.js";
import { newResult } from "../../../shared/jobs/result.js";
import type { Store } from "../../../shared/jobs/store.js";
import { DEFAULT_PUZZLE, findPuzzle, type Program, type Selection, select } from "../../../shared/kinds/catalog.js";
import { isScan } from "../../../shared/kinds/scan/definition.js";
import { checkInputSize, MAX_KEY_BYTES } from "../../../shared/limits.js";
import { checkFileCount, totalSize } from "../../../shared/reading/source.js";
import { quote } from "../../../shared/text/printable.js";
import { type Invocation, storeOf } from "./invocation.js";

export interface Job {
  id: string;
  /** The pipeline's own bucket, which has the job's record. */
  store: Store;
  /** The input's bucket. */
  inputs: Store;
  /** The input as it was when the job was identified. For a prefix, its ETag is a digest of the listing. */
  head: Head;
  /** The objects under a prefix. */
  listed?: PinnedFile[];
  /** With all that the key and the metadata add. */
  request: JobRequest;
  /** The result before any work. */
  initialResult: Result;
  /** What to solve, or why the job is refused. A refusal is still a job, so that its uploader finds the reason. */
  task: Selection<Program> | Failure;
}

/**
 * Returns a failed result in place of a job if the input cannot be looked at. With the `jobId` of a job under way, a
 * prefix means the files that it had then, however many have come since.
 */
export async function identify(
  invocation: Invocation,
  given: JobRequest,
  jobId?: string,
): Promise<{ job: Job } | { failed: Result }> {
  const { puzzles, digestOf } = invocation.deployed;
  const unseen = unidentified(invocation, given);
  const { puzzle } = unseen;
  const { bucket, key } = unseen.input;
  const store = storeOf(invocation);
  const inputs = bucket === store.bucket ? store : storeOf(invocation, bucket);
  let found: Pick<Job, "head" | "listed">;
  try {
    if (given.prefix === undefined)
      found = { head: (await inputs.head(key)) ?? notFound(`there is no object ${quote(key, 200)}`, inputs) };
    else {
      const listed = (jobId && (await pinnedFiles(store, jobId))) || (await listUnder(inputs, key));
      found = {
        listed,
        head: { etag: sha256(fileListJson(listed)).slice(0, 32), size: totalSize(listed), metadata: {} },
      };
    }
  } catch (error) {
    if (!isJobError(error)) throw error;
    return { failed: { ...unseen, status: "failed", error: toFailure(error) } };
  }

  const { head } = found;
  const program = puzzles.find(({ name }) => name === puzzle);
  // Data that a scan reads in place was not put there for gridfan, so what other metadata it has is no mistake.
  const inPlace = isScan(program) && (inputs !== store || !key.startsWith(INPUTS));
  const request = {
    ...fromMetadata(head.metadata, Object.keys(program?.options ?? {}), inPlace),
    ...given,
    bucket,
    puzzle,
  };
  const task = taskOf(invocation, request, head);
  const options = "puzzle" in task ? task.options : (request.options ?? {});
  const input = { ...unseen.input, etag: head.etag };
  // A refusal may be of the chunks or the concurrency. It must not share an id with the job that is free of them.
  const id = jobIdOf(input, puzzle, "puzzle" in task ? options : task, digestOf(puzzle));
  return {
    job: {
      id,
      store,
      inputs,
      ...found,
      request,
      task,
      initialResult: newResult({ jobId: id, puzzle, options, input }),
    },
  };
}

/** Whether a request would now lead to this very job. */
export async function resolvesTo(invocation: Invocation, request: JobRequest, job: Job): Promise<boolean> {
  const found = await identify(invocation, request);
  return "job" in found && found.job.id === job.id;
}

/** The result of a request whose input has not been looked at. */
export function unidentified({ deployed, settings }: Invocation, given: JobRequest): Result {
  const { prefix, key = prefix ?? "", bucket = settings.bucket, options = {} } = given;
  const puzzle = given.puzzle ?? deployed.puzzles.find(({ name }) => name === firstFolder(key))?.name ?? DEFAULT_PUZZLE;
  return newResult({
    jobId: "",
    puzzle,
    options,
    input: { bucket, key, etag: "", ...(prefix !== undefined && { prefix }) },
  });
}

async function listUnder(inputs: Store, prefix: string): Promise<PinnedFile[]> {
  const listed: PinnedFile[] = [];
  for await (const { objects } of inputs.pages(prefix)) {
    // The console makes a folder as an empty object.
    const files = objects.filter(({ key, size }) => size > 0 || !key.endsWith("/"));
    const nameFrom = prefix.lastIndexOf("/") + 1;
    checkFileCount(
      listed.push(...files.map(({ key, size, etag }) => ({ name: key.slice(nameFrom), key, size, etag }))),
    );
  }
  if (listed.length === 0) notFound(`there are no objects under ${quote(prefix, 200)}`, inputs);
  return listed;
}

function taskOf({ deployed }: Invocation, request: JobRequest & { puzzle: string }, head: Head): Job["task"] {
  try {
    parseRequest(request);
    if (Buffer.byteLength(publishedKeyOf(request.key) ?? "") > MAX_KEY_BYTES) {
      throw invalidRequest(`the result's key would pass S3's limit of ${MAX_KEY_BYTES} bytes; use a shorter input key`);
    }
    const selection = select(findPuzzle(request.puzzle, deployed.puzzles), request.options);
    if (isScan(selection.puzzle)) return selection;
    if (request.key === undefined || isFolderKey(request.key)) {
      throw invalidRequest(`${request.puzzle} is a puzzle, which reads one file; a folder or a prefix needs a scan`);
    }
    checkInputSize(head.size);
    return selection;
  } catch (error) {
    return toFailure(error);
  }
}

function notFound(what: string, { bucket }: Store): never {
  throw new JobError({ code: "InputNotFound", message: `${what} in the bucket ${quote(bucket)}` });
}
