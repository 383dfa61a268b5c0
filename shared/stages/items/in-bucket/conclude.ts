/** Writes the two files that sum up an output for its readers. Both are made from the log, so anyone may write them. */

import * as v from "valibot";
import type { Result } from "../../../contract/result.js";
import { outputKeys } from "../../../jobs/keys.js";
import type { Store } from "../../../jobs/store.js";
import { readStored } from "../../../jobs/stored.js";
import { failedLines, hasSucceeded } from "../tally.js";
import { OutputLog } from "./log.js";
import { outputNameOf } from "./names.js";

/** A manifest of version 1 is written only on success, and has no `complete`. */
const MANIFEST_VERSION = 2;

/** The fields of a manifest that are read back. */
const ManifestSchema = v.object({
  version: v.picklist([1, MANIFEST_VERSION]),
  answer: v.optional(v.unknown()),
  hadIncompleteInput: v.optional(v.boolean()),
});

export async function readManifest(
  store: Store,
  name: string,
): Promise<v.InferOutput<typeof ManifestSchema> | undefined> {
  return (await readStored(store, outputKeys.manifest(name), ManifestSchema, MANIFEST_VERSION))?.value;
}

/** Call it whenever a batch ends, with its answer if it has one. `log` spares reading what has been read already. */
export async function concludeOutput(
  store: Store,
  job: Pick<Result, "jobId" | "into">,
  answer?: unknown,
  log = new OutputLog(store, outputNameOf(job)),
): Promise<void> {
  // A job that was refused must leave the output as it was, and one that was taken over leaves this to its successor.
  const isLatest = (): boolean => log.latestJobId === job.jobId;
  const failed = (): Uint8Array => Buffer.concat(failedLines(log.state.tally.failed).map((line) => Buffer.from(line)));
  await rewrite(store, log, outputKeys.failed(log.name), () => (isLatest() ? failed() : undefined));
  if (!isLatest() || (answer === undefined && !isMadeInSteps(log))) return;
  await rewrite(store, log, outputKeys.manifest(log.name), () => manifestOf(log));
}

/** Call it before a job's first item, so that no manifest calls the output complete while records are added to it. */
export async function announceWork(store: Store, log: OutputLog): Promise<void> {
  if (isMadeInSteps(log)) await rewrite(store, log, outputKeys.manifest(log.name), () => manifestOf(log));
}

/** Whether an output may be the work of more than one job. Any other is whole exactly if it has a manifest. */
function isMadeInSteps({ state: { latest } }: OutputLog): boolean {
  return latest !== undefined && (latest.number > 1 || latest.visit.isByName || latest.visit.cut !== undefined);
}

/** The write is conditional on what was there before the log was read, so that a slow one cannot replace a later one. */
async function rewrite(
  store: Store,
  log: OutputLog,
  key: string,
  makeBody: () => string | Uint8Array | undefined,
): Promise<void> {
  for (;;) {
    const earlier = await store.head(key);
    await log.catchUp();
    const body = makeBody();
    if (body === undefined || (await store.put(key, body, { onlyIf: earlier ?? "absent" }))) return;
  }
}

function manifestOf(log: OutputLog): string {
  const { state, latestJobId: jobId } = log;
  const onTheirWay = new Set(state.tally.recentParts.map(({ name }) => name));
  const empty = state.withdrawn.map((name) => ({ name, bytes: 0, records: 0 }));
  const parts = [...state.parts.filter(({ name }) => !onTheirWay.has(name)), ...empty]
    .sort((a, b) => (a.name < b.name ? -1 : 1))
    .map(({ name, bytes, records }) => ({ key: outputKeys.records(log.name) + name, bytes, records }));
  const standing = state.latest && state.standingOf(state.latest);
  const answer = standing && hasSucceeded(standing) && onTheirWay.size === 0 ? standing.counts : undefined;
  const hadIncompleteInput = state.hadIncompleteInput || undefined;
  if (!isMadeInSteps(log)) return JSON.stringify({ version: 1, jobId, answer, hadIncompleteInput, parts });
  // With the log's length, a manifest never gets an earlier one's ETag back, which a late write might be waiting for.
  const stage = { complete: state.isComplete, filesUndone: state.otherOriginsUndone.length, logLength: log.length };
  return JSON.stringify({ version: MANIFEST_VERSION, jobId, answer, ...stage, hadIncompleteInput, parts });
}
