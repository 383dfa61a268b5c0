/** Reads a batch's output. It goes by the log, which is right even if the job's orchestrator has died. */

import pMap, { pMapIterable } from "p-map";
import { parseExactly } from "../../shared/contract/exact-json.js";
import type { ItemFailure } from "../../shared/contract/items.js";
import type { Result } from "../../shared/contract/result.js";
import { invalidRequest, JobError } from "../../shared/errors/errors.js";
import type { ListedObject } from "../../shared/jobs/bucket.js";
import type { JobRecord } from "../../shared/jobs/job-record.js";
import { isJobId, jobKeys, outputKeys } from "../../shared/jobs/keys.js";
import type { Store } from "../../shared/jobs/store.js";
import { tellOfIncompleteInput } from "../../shared/reading/choosing/outputs.js";
import type { ByteStream } from "../../shared/reading/sources/input-file.js";
import { readManifest } from "../../shared/stages/items/in-bucket/conclude.js";
import { OutputLog } from "../../shared/stages/items/in-bucket/log.js";
import { outputNameOf } from "../../shared/stages/items/in-bucket/names.js";
import { withOutputDraft } from "../../shared/stages/items/in-folder/draft.js";
import type { FullClaim } from "../../shared/stages/items/in-folder/folder.js";
import type { AcceptedPart } from "../../shared/stages/items/memory/change.js";
import { failedLines } from "../../shared/stages/items/tally.js";
import { quote } from "../../shared/wording/printable.js";
import type { Status } from "../public-types.js";

const PARTS_FETCHED_AHEAD = 4;
const FILES_AT_ONCE = 16;

export interface Output {
  store: Store;
  log: OutputLog;
  /** The job by which it was asked for, and how that has ended. */
  jobId: string;
  status: Result["status"];
  hadIncompleteInput: boolean;
}

/** The output of a job that has ended with this result. */
export async function outputOfJob(store: Store, result: Result): Promise<Output> {
  const { jobId, program, status, output, warnings } = result;
  if (!output) throw invalidRequest(`job ${jobId} is of ${program}, which is no batch and has no output`);
  const log = await new OutputLog(store, outputNameOf(result)).catchUp();
  if (status === "succeeded" && log.length === 0) throw lost(outputKeys.log(log.name));
  return {
    store,
    log,
    jobId,
    status,
    hadIncompleteInput: log.state.hadIncompleteInput || tellOfIncompleteInput(warnings),
  };
}

/** An output outlasts the records of its jobs, and then tells by itself how the latest has ended. */
export async function outputByName(store: Store, name: string): Promise<Output> {
  const log = await new OutputLog(store, name).catchUp();
  if (log.length === 0)
    throw invalidRequest(
      `there is no ${isJobId(name) ? "job" : "output"} ${quote(name)}; gridfan status lists the jobs`,
    );
  const { state, latestJobId: jobId } = log;
  const manifest = await readManifest(store, name);
  const status = manifest?.answer ? "succeeded" : "failed";
  return { store, log, jobId, status, hadIncompleteInput: manifest?.hadIncompleteInput ?? state.hadIncompleteInput };
}

/** What a folder must suit to be refreshed from an output. */
export function claimOf({ log: { state, length, records }, jobId }: Output, overwrite: boolean | undefined): FullClaim {
  const { basis, latest } = state;
  return {
    jobId,
    overwrite,
    records,
    output: basis && latest && { id: basis.id, logLength: length, jobs: latest.number },
  };
}

export async function* recordsOf(output: Output): AsyncGenerator<unknown> {
  const { extension } = output.log.records;
  for await (const part of partsOf(output)) {
    const text = Buffer.from(part.buffer, part.byteOffset, part.length).toString();
    if (extension === "csv") yield* await rowsIn(text);
    else for (const line of text.split("\n").slice(0, -1)) yield extension === "txt" ? line : parseExactly(line);
  }
}

/** gridfan's own reader is for files as people keep them, and would leave out an empty row or one like the header. */
async function rowsIn(csv: string): Promise<Record<string, string>[]> {
  const [fields, ...rows] = (await import("csv-parse/sync")).parse(csv);
  return rows.map((row) => Object.fromEntries(fields.map((field, index) => [field, row[index]])));
}

export function failuresOf({ log }: Output): ItemFailure[] {
  return failedLines(log.state.tally.failed).map((line) => parseExactly(line) as ItemFailure);
}

/** If the folder has more of the output than this, it stays as it is, and the reason is returned. */
export function download(output: Output, dir: string, overwrite: boolean | undefined): Promise<string | undefined> {
  const { store, log, status, hadIncompleteInput } = output;
  const { state, name } = log;
  const { tally, latest } = state;
  return withOutputDraft(dir, claimOf(output, overwrite), async (draft) => {
    const whatIsLeft = latest && { complete: state.isComplete, filesUndone: state.otherOriginsUndone.length };
    const ending = { status, tally, ...whatIsLeft, hadIncompleteInput };
    const refusal = draft.reasonToKeepEarlier(ending);
    if (refusal) return refusal;
    for await (const part of partsOf(output)) draft.appendRecords(part);
    const prefix = outputKeys.files(name);
    let found = 0;
    for await (const { objects } of store.pages(prefix)) {
      const errors: unknown[] = [];
      // After an error the files that are under way must end before their draft is removed.
      const save = async (object: ListedObject): Promise<void> => {
        if (errors.length > 0) return;
        await draft
          .addFile(object.key.slice(prefix.length), bytesOf(store, object))
          .catch((error) => errors.push(error));
      };
      await pMap(objects, save, { concurrency: FILES_AT_ONCE });
      if (errors.length > 0) throw errors[0];
      found += objects.length;
    }
    if (found < tally.counts.files) throw lost(prefix);
    draft.commit(ending);
    return undefined;
  });
}

function partsOf({ store, log }: Output): AsyncIterable<Uint8Array> {
  async function fetchPart({ name, staged, bytes }: AcceptedPart): Promise<Uint8Array> {
    const key = outputKeys.records(log.name) + name;
    // A job that was cancelled or replaced may have accepted a part, and not yet have put it in place.
    for (const place of [key, jobKeys.stagedPart(log.latestJobId, staged)]) {
      const stored = await store.get(place);
      if (stored?.body.length === bytes) return stored.body;
    }
    throw lost(key);
  }
  return pMapIterable(log.state.parts, fetchPart, { concurrency: PARTS_FETCHED_AHEAD });
}

async function* bytesOf(store: Store, { key, etag, size }: ListedObject): ByteStream {
  if (!(yield* store.read(key, { etag, start: 0, end: size }))) throw lost(key);
}

function lost(key: string): JobError {
  const message = `the output at ${quote(key, 200)} has been removed or changed; run the batch afresh with a new --label, or with a new --into if it has one`;
  return new JobError({ code: "Expired", message });
}

/** A running batch that has no count of its items yet is still at its survey. */
export function activityOfBatch(record: JobRecord): Pick<Status, "findingItems" | "waitingUntil"> {
  const { result, progress, pace: { waitUntil = 0 } = {}, updatedAt } = record;
  if (waitUntil > updatedAt) return { waitingUntil: new Date(waitUntil).toISOString() };
  return result.output && !progress.items ? { findingItems: true } : {};
}
