/** Works out which job a request means. There is one job for each input version, program, options, code, label, output and limit. */

import type { Program } from "../../../shared/contract/program.js";
import type { Result } from "../../../shared/contract/result.js";
import type { Failure } from "../../../shared/errors/errors.js";
import { invalidRequest, isJobError, JobError, toFailure } from "../../../shared/errors/errors.js";
import type { Head } from "../../../shared/jobs/bucket.js";
import type { PinnedList } from "../../../shared/jobs/file-list.js";
import { digestOfListing, readPinnedListing } from "../../../shared/jobs/file-list.js";
import { firstFolder, INPUTS, isFolderKey, jobIdOf, jobIdPrefix, publishedKeyOf } from "../../../shared/jobs/keys.js";
import type { JobRequest, JobSettings } from "../../../shared/jobs/request.js";
import { fromMetadata, parseRequest } from "../../../shared/jobs/request.js";
import { NO_JOB, newResult } from "../../../shared/jobs/result.js";
import type { StorageClasses } from "../../../shared/jobs/storage-classes.js";
import type { Store } from "../../../shared/jobs/store.js";
import { type Variables, variablesOf } from "../../../shared/jobs/variables.js";
import { BUILT_IN_PUZZLES, DEFAULT_PROGRAM } from "../../../shared/kinds/built-in.js";
import { checkItemSettings, factsOf, findProgram, select } from "../../../shared/kinds/catalog.js";
import type { Selection } from "../../../shared/kinds/kind.js";
import { kindOf } from "../../../shared/kinds/registry.js";
import { MAX_KEY_BYTES } from "../../../shared/limits.js";
import { totalSize } from "../../../shared/reading/sources/input-file.js";
import { quote } from "../../../shared/wording/printable.js";
import { takesNoCode } from "../../sent/children.js";
import type { Invocation } from "../invocation.js";
import { storeOf } from "../invocation.js";
import { effectsOfProgram, withOutputResolved } from "../stages/effects.js";
import { archivedFailure } from "./archived.js";
import { type ListingSettings, listChosen } from "./listing.js";

export interface Job {
  id: string;
  /** The pipeline's own bucket, which has the job's record. */
  store: Store;
  /** The bucket that has the input. It is the same object as `store` if the two buckets are the same. */
  inputStore: Store;
  /** The size of the object, or of all objects under the prefix. For an uploaded folder it is that of its file list. */
  inputSize: number;
  /** When the input was uploaded, if it is one object. */
  writtenAt?: number;
  /** The objects under the prefix, if the input is one. */
  listing?: PinnedList;
  /** The storage classes of the input, if S3 has just told them. With a pinned listing it has not. */
  storageClasses?: StorageClasses;
  /** If files of the input were found to be archived just now, the failure that names them. */
  archived?: Failure;
  /** The request, completed with what the input's key and metadata say. */
  completedRequest: JobRequest;
  /** The environment variables that the user's code has now. A built-in puzzle reads none. */
  variables?: Variables;
  /** The job's result before any work. */
  initialResult: Result;
  admission: Admission;
}

/** A request that is refused still makes a job, so that whoever uploaded its input finds the reason in a result. */
export type Admission = { status: "accepted"; selection: Selection } | { status: "refused"; failure: Failure };

/** There is no job if the input cannot be looked at, because a job's id depends on the input's version. */
export type Identified = { found: true; job: Job } | { found: false; result: Result };

/** What S3 says of an input. For a prefix, the ETag is a digest of its listing. */
type InputFacts = Pick<Head, "etag" | "size" | "metadata" | "writtenAt"> &
  Pick<Job, "listing" | "storageClasses" | "archived">;

/** With the `jobId` of a job that is under way, a prefix means the files that it held when that job began. */
export async function identify(
  invocation: Invocation,
  asked: JobRequest,
  { jobId, ...ofListing }: ListingSettings & { jobId?: string } = {},
): Promise<Identified> {
  // This result has the request's defaults filled in. For a prefix, its `key` is the prefix.
  const jobless = resultWithoutJob(invocation, asked);
  const { program: programName } = jobless;
  const { bucket, key } = jobless.input;
  const store = storeOf(invocation);
  const inputStore = bucket === store.bucket ? store : storeOf(invocation, bucket);
  const program = invocation.deployed.programs.find(({ name }) => name === programName);
  let given: JobRequest;
  let facts: InputFacts;
  try {
    // A process can know only the jobs of its own code. So in a child, no job is the one that an upload asks for.
    if (asked.code !== invocation.deployed.sent) throw invocation.whyNoCode ?? takesNoCode();
    given = await withOutputResolved(store, asked);
    if (given.prefix === undefined) {
      facts = await lookAtObject(inputStore, key, program);
    } else {
      const pinned = jobId ? await readPinnedListing(store, jobId) : undefined;
      const request = { ...given, prefix: given.prefix };
      const listed = pinned ? { listing: pinned } : await listChosen(invocation, inputStore, request, ofListing);
      const etag = digestOfListing(listed.listing, effectsOfProgram(program));
      facts = { ...listed, etag, size: totalSize(listed.listing.files), metadata: {} };
    }
  } catch (error) {
    if (!isJobError(error)) throw error;
    return { found: false, result: { ...jobless, status: "failed", error: toFailure(error) } };
  }

  const wasUploadedForUs = inputStore === store && key.startsWith(INPUTS);
  const request = { ...settingsIn(facts.metadata, program, wasUploadedForUs), ...given, bucket, puzzle: programName };
  const admission = admit(invocation, request, facts.size);
  const options = admission.status === "accepted" ? admission.selection.options : (request.options ?? {});
  const input = { ...jobless.input, etag: facts.etag };
  // A request may be refused for a setting that is no part of an id, such as its chunks. Its id is then made from the
  // failure, so that it does not take the place of the valid job with the same options.
  const optionsOrFailure = admission.status === "accepted" ? options : admission.failure;
  const { code, label, into, limit } = request;
  const ofBatch = into === undefined && limit === undefined ? [] : [into, limit];
  const id = jobIdOf(input, [
    programName,
    optionsOrFailure,
    invocation.deployed.digestOf(programName),
    label,
    ...ofBatch,
  ]);
  const places = admission.status === "accepted" ? effectsOfProgram(program).placesOf(store, { jobId: id, into }) : {};
  const initialResult = newResult({
    jobId: id,
    program: programName,
    code,
    options,
    label,
    into,
    limit,
    input,
    ...places,
  });
  const { size: inputSize, writtenAt, listing, storageClasses } = facts;
  const archived = admission.status === "accepted" ? facts.archived : undefined;
  const ofInput = { inputStore, inputSize, writtenAt, listing, storageClasses, archived };
  const isBuiltIn = BUILT_IN_PUZZLES.some(({ name }) => name === programName);
  const variables = isBuiltIn ? undefined : variablesOf(invocation.environment ?? {}, id);
  return {
    found: true,
    job: { id, store, ...ofInput, completedRequest: request, variables, initialResult, admission },
  };
}

/** The result with which a new run begins. If the input is archived, the run has failed already. */
export function resultBeforeWork({ initialResult, archived }: Job): Result {
  return archived ? { ...initialResult, status: "failed", error: archived } : initialResult;
}

/** Whether a request, if it were made now, would lead to this very job. */
export async function resolvesTo(invocation: Invocation, request: JobRequest, job: Job): Promise<boolean> {
  const identified = await identify(invocation, request);
  return identified.found && identified.job.id === job.id;
}

/** Whether two jobs are of the same version of an input, and of the same program, options, label, output and limit, and have deployed code. */
export function differsOnlyInCode(one: Result, other: Result): boolean {
  const workOf = ({ input, program, options, label, into, limit }: Result): string =>
    JSON.stringify([jobIdPrefix(input), program, Object.entries(options).sort(), label, into, limit]);
  return !one.code && !other.code && workOf(one) === workOf(other);
}

/** The result for a request whose input has not been looked at, and which therefore has no job yet. */
export function resultWithoutJob({ deployed, settings }: Invocation, given: JobRequest): Result {
  const { prefix, key = prefix ?? "", bucket = settings.bucket, options = {}, glob, include, exclude } = given;
  const implied = deployed.programs.find(({ name }) => deployed.sent || name === firstFolder(key));
  return newResult({
    jobId: NO_JOB,
    program: given.puzzle ?? implied?.name ?? DEFAULT_PROGRAM,
    options,
    input: { bucket, key, etag: "", ...(prefix !== undefined && { prefix, glob, include, exclude }) },
  });
}

async function lookAtObject(inputStore: Store, key: string, program: Program | undefined): Promise<InputFacts> {
  const head = await inputStore.head(key);
  if (head) {
    const storageClasses = new Map(head.storageClass ? [[key, head.storageClass]] : []);
    return { ...head, storageClasses, archived: archivedFailure(head.isArchived ? [key] : []) };
  }
  const advice = readsDataInPlace(program) ? "; for a folder, give a prefix that ends in a slash" : "";
  const message = `there is no object ${quote(key, 200)} in the bucket ${quote(inputStore.bucket)}${advice}`;
  throw new JobError({ code: "InputNotFound", message });
}

function settingsIn(metadata: Head["metadata"], program: Program | undefined, wasUploadedForUs: boolean): JobSettings {
  // Data that is read in place may carry unrelated metadata, so unknown names are ignored, and not refused as typos.
  const isReadInPlace = !wasUploadedForUs && readsDataInPlace(program);
  return fromMetadata(metadata, Object.keys(program?.options ?? {}), isReadInPlace ? "ignore" : "keep");
}

/** There is no program if the request names one that is not deployed. */
function readsDataInPlace(program: Program | undefined): boolean {
  return program !== undefined && !kindOf(program).loadsWholeInput;
}

function admit({ deployed }: Invocation, request: JobRequest & { puzzle: string }, inputSize: number): Admission {
  try {
    // The request is checked again, because the metadata has added to it.
    parseRequest(request);
    if (Buffer.byteLength(publishedKeyOf(request.key) ?? "") > MAX_KEY_BYTES) {
      throw invalidRequest(`the result's key would pass S3's limit of ${MAX_KEY_BYTES} bytes; use a shorter input key`);
    }
    const selection = select(findProgram(request.puzzle, deployed.programs), request.options);
    checkItemSettings(request.puzzle, factsOf(selection.program), request);
    const isFolder = request.key === undefined || isFolderKey(request.key);
    selection.kind.checkInput?.(selection.program, { size: inputSize, isFolder });
    return { status: "accepted", selection };
  } catch (error) {
    return { status: "refused", failure: toFailure(error) };
  }
}
