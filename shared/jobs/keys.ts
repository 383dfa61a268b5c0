/** The bucket's layout. */

import type { Chunk } from "../contract/chunks.js";
import { chunkName } from "../contract/chunks.js";
import { sha256 } from "../contract/digest.js";
import type { InputVersion } from "../contract/result.js";

/** An object that is written here starts a job. */
export const INPUTS = "inputs/";
/** The result of each job that has ended is published here: under its input's name, or else under its id. */
export const RESULTS = "results/";
const BY_ID = "by-id/";
/** Each job's record, checkpoints and partial results. All of it expires. */
export const JOBS = "jobs/";

/** What batches make. It never expires. */
export const OUTPUTS = "outputs/";

/** What a client has uploaded that must not lie under `inputs/`. Nothing here starts a job by itself. */
export const DATA = "data/";

/** The folders that the construct grants access to. Any other place must be named in `readFrom`. */
export const OWN_FOLDERS = [INPUTS, RESULTS, JOBS, DATA, OUTPUTS];

export const dataKeys = {
  file: (digest: string): string => `${DATA}files/${digest}`,
  /** A single file that keeps its name. */
  input: (digest: string, name: string): string => `${DATA}inputs/${digest}/${name}`,
  /** The list of a folder's files. */
  folder: (digest: string, name: string): string => `${DATA}folders/${digest}/${name}`,
  /** Where on the user's disk the folder lay whose list has this key. */
  path: (listKey: string): string => `${DATA}paths/${sha256(listKey)}`,
};

/** The name that an object goes by as a file, which is what follows the last slash of its key. */
export function fileNameOf(key: string): string {
  return key.slice(key.lastIndexOf("/") + 1);
}

/** Whether the object under this key is the list of an uploaded folder's files. */
export function isFolderKey(key: string): boolean {
  return /^data\/folders\/[0-9a-f]{32}\//.test(key);
}

/** The SHA-256 of a file of an uploaded folder, which its key is named for. For any other key it is undefined. */
export function digestOfUploadedFile(key: string): string | undefined {
  return /^data\/files\/([0-9a-f]{64})$/.exec(key)?.[1];
}

/** The folder that holds an object which gridfan itself has written. Users may keep their own data beside these. */
export function folderOfOwnObject(key: string): string | undefined {
  const uploadedByClient = /^(data\/(?:files|inputs|folders|paths)\/)[0-9a-f]{12,64}(?:\/|$)/;
  const madeByBatch = /^(outputs\/)[0-9a-f]{28}\//;
  const match = uploadedByClient.exec(key) ?? madeByBatch.exec(key);
  return [JOBS, RESULTS].find((folder) => key.startsWith(folder)) ?? match?.[1];
}

/** If a key is that of the first entry in an output's log, this gives the output's folder. */
export function outputBegunBy(key: string): string | undefined {
  return /^(outputs\/[^/]+\/)\.log\/0{8}\.json$/.exec(key)?.[1];
}

/** Where the result for this input is published. Only inputs under `inputs/` have such a place. */
export function publishedKeyOf(inputKey: string | undefined): string | undefined {
  if (!inputKey?.startsWith(INPUTS)) return undefined;
  const name = inputKey.slice(INPUTS.length);
  // An upload with such a name would overwrite the result of the job that has this id.
  const isNamedLikeAJob = name.startsWith(BY_ID) && isJobId(name.slice(BY_ID.length));
  return isNamedLikeAJob ? undefined : `${RESULTS}${name}.json`;
}

/** Where the result of a job is published if its input has no place for it. */
export function keyOfResultById(jobId: string): string {
  return `${RESULTS}${BY_ID}${jobId}.json`;
}

/** The first folder under `inputs/`, which may name a program. */
export function firstFolder(inputKey: string): string | undefined {
  const [top, folder, ...rest] = inputKey.split("/");
  return `${top}/` === INPUTS && rest.length > 0 ? folder : undefined;
}

/** How the ids of all jobs on one input version begin. It lets a client find its job without knowing the code. */
export function jobIdPrefix({ bucket, key, etag }: InputVersion): string {
  return sha256(JSON.stringify([bucket, key, etag])).slice(0, 16);
}

export const JOB_ID_LENGTH = 28;

export function isJobId(text: string): boolean {
  return text.length === JOB_ID_LENGTH && /^[0-9a-f]+$/.test(text);
}

/** The same input version, program, options, code, label, output and limit always make the same job. */
export function jobIdOf(
  input: InputVersion,
  work: [programName: string, options: object, codeDigest: string, label: string | undefined, ...more: unknown[]],
): string {
  return (jobIdPrefix(input) + sha256(JSON.stringify(work))).slice(0, JOB_ID_LENGTH);
}

export const jobKeys = {
  folder: (jobId: string): string => `${JOBS}${jobId}/`,
  record: (jobId: string): string => `${JOBS}${jobId}/job.json`,
  /** The whole result, if it is too large for a reply. */
  result: (jobId: string): string => `${JOBS}${jobId}/result.json`,
  /** What the orchestrator prepares from the input and stores once: a packed input, or the list of the job's files. */
  preparedInput: (jobId: string): string => `${JOBS}${jobId}/model.bin`,
  storageClasses: (jobId: string): string => `${JOBS}${jobId}/storage-classes.json`,
  checkpoints: (jobId: string): string => `${JOBS}${jobId}/checkpoints/`,
  logs: (jobId: string): string => `${JOBS}${jobId}/logs/`,
  parts: (jobId: string): string => `${JOBS}${jobId}/parts/`,
  part: (jobId: string, chunk: Chunk & { subset?: string }): string =>
    `${jobKeys.parts(jobId)}${chunk.subset ? `${chunk.subset}-` : ""}${chunkName(chunk)}.json`,
  /** Records that a batch's solver has made, until the orchestrator accepts them and copies them to the output. */
  stagedPart: (jobId: string, name: string): string => `${jobKeys.parts(jobId)}${name}.records`,
};

/** An output's name is the id of its first job, unless that job was given one. */
export const outputKeys = {
  folder: (name: string): string => `${OUTPUTS}${name}/`,
  records: (name: string): string => `${OUTPUTS}${name}/records/`,
  files: (name: string): string => `${OUTPUTS}${name}/files/`,
  failed: (name: string): string => `${OUTPUTS}${name}/failed.jsonl`,
  manifest: (name: string): string => `${OUTPUTS}${name}/manifest.json`,
  log: (name: string): string => `${OUTPUTS}${name}/.log/`,
  logEntry: (name: string, number: number): string => `${outputKeys.log(name)}${String(number).padStart(8, "0")}.json`,
  // The dots make these two sort before the entries, so that a listing of those can leave them out.
  logSummary: (name: string): string => `${outputKeys.log(name)}.summary.json`,
  keyFile: (name: string, file: string): string => `${outputKeys.log(name)}.keys/${file}`,
};

/** The receipt of one start of a job on a prefix. */
export function receiptKey(startId: string): string {
  return `${JOBS}starts/${startId}.json`;
}

/** What one invocation has listed for a start, if the listing has outlasted it. The invocations count from 0. */
export function partialListingKey(startId: string, number: number): string {
  return `${JOBS}starts/${startId}.listed-${number}.json`;
}
