/**
 * The job record is a job's state and its lock in one object. It is only ever replaced by a conditional write.
 *
 * A run of a job lasts from the request that starts it until the job ends. A job that failed or was cancelled gets a
 * new run when it is asked for again. One run may pass through many orchestrators, and each holds it by a lease.
 */

import pMap from "p-map";
import * as v from "valibot";
import { hasCode } from "../errors/errors.js";
import type { Precondition } from "./bucket.js";
import { isJobId, JOBS, jobKeys } from "./keys.js";
import type { JobRequest } from "./request.js";
import { FailureSchema, ResultSchema } from "./result.js";
import type { Store } from "./store.js";
import { readStored, VERSION } from "./stored.js";
import { VariablesSchema } from "./variables.js";

const ItemProgressSchema = v.object({
  done: v.number(),
  failed: v.number(),
  firstErrors: v.array(
    v.object({
      file: v.string(),
      // A row of Parquet has none. The public type has always had one, and programs that use it must still compile.
      byte: v.optional(v.number()) as v.GenericSchema as v.GenericSchema<number>,
      row: v.optional(v.number()),
      line: v.optional(v.number()),
      error: FailureSchema,
    }),
  ),
  skipped: v.optional(v.object({ files: v.number(), items: v.number() })),
});

const RecordSchema = v.object({
  version: v.literal(VERSION),
  /** What an invoke would be told now. */
  result: ResultSchema,
  /** A random name of the orchestrator that last claimed the job. `endJob` puts the ending and " after " before it. */
  owner: v.string(),
  /** While the job runs, nobody else takes it until this long after `updatedAt`. It is `NO_LEASE` if nobody has it. */
  leaseMs: v.number(),
  /** When this run began, in milliseconds since 1970. */
  startedAt: v.number(),
  /** When the record was last written, in milliseconds since 1970. */
  updatedAt: v.number(),
  /** How many orchestrators in a row have died, or have ended their shift without solving a chunk. */
  stalls: v.number(),
  /** How many of the job's units are solved. `size` is 0 until the job has been planned. */
  progress: v.object({
    done: v.number(),
    size: v.number(),
    unit: v.optional(v.literal("bytes")),
    /** A batch has it once its survey is done. Until then, its units are those of the survey. */
    items: v.optional(ItemProgressSchema),
  }),
  /** Into how many chunks the job is split at first, once the request or an orchestrator has decided that. */
  // The fallback is for release 0.1.0, which stored null here if the request's value was no number.
  chunks: v.fallback(v.optional(v.number()), undefined),
  /** The concurrency that this run was asked for. Without one, the stack's applies. */
  concurrency: v.optional(v.number()),
  /** This run's cost limit, if it has one. */
  maxCostUsd: v.optional(v.number()),
  /** The user's environment variables, as the orchestrator had them that last claimed the job. */
  variables: VariablesSchema,
  /** True if the owner was started by an event, which Lambda sends again should the owner die. */
  retried: v.optional(v.boolean()),
  /** True while the owner makes the answer from the partial results. */
  reducing: v.optional(v.boolean()),
  /** The ids of the latest starts by clients that have set the job running. A repeat of one must not do so again. */
  starts: v.optional(v.array(v.string())),
  /** How often the job has discarded its solved chunks. Only checkpoints of the same generation count. The default is 0. */
  generation: v.optional(v.number()),
  /** The outage that holds the job up. */
  waiting: v.optional(v.object({ service: v.picklist(["S3", "Lambda"]), since: v.number() })),
  /** How much this run has stored of what its code has printed. */
  logBytes: v.optional(v.number()),
  /** For a batch that calls a service. */
  pace: v.optional(
    v.object({
      /** The latest turn that a call has taken. */
      lastTurnAt: v.optional(v.number()),
      /** The end of the latest wait that the service has asked for. */
      waitUntil: v.optional(v.number()),
      /** A wait that it has asked for, and that is too long for a job. The run then ends. */
      refusedWaitMs: v.optional(v.number()),
    }),
  ),
});

export type JobRecord = v.InferOutput<typeof RecordSchema>;

/** How long a lease lasts, whatever the size of the job. */
export const LEASE_MS = 6000;
/** The `leaseMs` of a record that no orchestrator holds. */
export const NO_LEASE = 0;

export type JobState =
  /** It is running, and an orchestrator's lease on it has not run out. */
  | "owned"
  /** It is running, and waits for an orchestrator: it was only just started, or was handed over. */
  | "released"
  /** It is running, but its orchestrator has let the lease run out, and has probably died. */
  | "abandoned"
  | "succeeded"
  /** It has failed because an outage lasted too long. The same run may go on once that is over. */
  | "paused by an outage"
  /** It has failed because one chain of handovers may not be longer. The same run may go on in a new chain. */
  | "paused by the handover limit"
  /** It was cancelled, or has failed in any other way. */
  | "ended";

export function stateOf({ result, updatedAt, leaseMs }: JobRecord, now: number): JobState {
  if (result.status === "succeeded") return "succeeded";
  if (result.status === "running") {
    if (now < updatedAt + leaseMs) return "owned";
    return leaseMs === NO_LEASE ? "released" : "abandoned";
  }
  if (hasCode(result.error, "Unavailable")) return "paused by an outage";
  return hasCode(result.error, "HandoverLimit") ? "paused by the handover limit" : "ended";
}

/** Whether the job is running, and no orchestrator has it. */
export function lacksOwner(record: JobRecord, now: number): boolean {
  const state = stateOf(record, now);
  return state === "released" || state === "abandoned";
}

/** A job that was just started or handed over has no owner yet. It counts as stalled only after this long. */
const HANDOVER_GRACE_MS = 10_000;

/** Whether no orchestrator has had the job for longer than a handover takes. */
export function isDeserted({ updatedAt, leaseMs }: JobRecord, now: number): boolean {
  return now >= updatedAt + leaseMs + HANDOVER_GRACE_MS;
}

/** To users a job is "stalled" while it has no owner. That is not the record's count of `stalls`. */
export function isStalled(record: JobRecord, now: number): boolean {
  return isRunning(record) && isDeserted(record, now);
}

/** The request that leads to a stored job again. */
export function requestOf({ result, concurrency, maxCostUsd }: JobRecord): JobRequest {
  const { input, puzzle, code, options, label, into, limit } = result;
  const { bucket, key, prefix, glob, include, exclude } = input;
  const source = prefix === undefined ? { key } : { prefix, glob, include, exclude };
  return { bucket, ...source, puzzle, code, options, label, into, limit, concurrency, maxCostUsd };
}

export interface StoredRecord {
  value: JobRecord;
  etag: string;
}

export function readRecord(store: Store, jobId: string): Promise<StoredRecord | undefined> {
  return readStored(store, jobKeys.record(jobId), RecordSchema);
}

/** Returns the new ETag, or undefined if the record has changed, whoever has changed it. */
export function putRecord(store: Store, record: JobRecord, onlyIf: Precondition): Promise<string | undefined> {
  return store.put(jobKeys.record(record.result.jobId), JSON.stringify(record), { onlyIf });
}

/** The write of a job's owner. It returns the new ETag, or undefined if someone else wrote first. */
export async function writeRecord(store: Store, record: JobRecord, onlyIf: Precondition): Promise<string | undefined> {
  const etag = await putRecord(store, record, onlyIf);
  if (etag) return etag;
  // If our write worked but its reply was lost, the store has sent it again, and S3 has refused that. Or our own
  // stand-in has renewed the lease. We can tell both from another's write, as the record has our name and a new ETag.
  const current = await readRecord(store, record.result.jobId);
  const isOurs = current?.value.owner === record.owner && (onlyIf === "absent" || current.etag !== onlyIf.etag);
  if (!isOurs) return undefined;
  // The stand-in's renewal may be far later than this write was made, and must not be taken back.
  return writeRecord(store, { ...record, updatedAt: Math.max(record.updatedAt, current.value.updatedAt) }, current);
}

export function isRunning({ result }: JobRecord): boolean {
  return result.status === "running";
}

/** Whether the job is running, or has failed in a way after which it may go on without being asked for again. */
export function mayGoOn(record: JobRecord): boolean {
  return isRunning(record) || hasCode(record.result.error, "Unavailable", "HandoverLimit");
}

/**
 * Ends a job from outside, if `onlyIf` accepts its record. Its orchestrator notices at its next write. Returns the
 * record as it then is.
 */
export async function endJob(
  store: Store,
  jobId: string,
  ending: Pick<JobRecord["result"], "status" | "error">,
  onlyIf: (record: JobRecord) => boolean = isRunning,
): Promise<JobRecord | undefined> {
  for (;;) {
    const stored = await readRecord(store, jobId);
    if (!stored || !onlyIf(stored.value)) return stored?.value;
    const { result, owner, updatedAt } = stored.value;
    const ended = {
      ...stored.value,
      // With its own name still there, the orchestrator would take this write for one of its own, and undo it.
      owner: `${ending.error?.code ?? ending.status} after ${owner}`,
      updatedAt: Math.max(updatedAt, store.now()),
      result: { ...result, error: undefined, ...ending },
    };
    if (await putRecord(store, ended, stored)) return ended;
  }
}

/** The records of the jobs whose ids begin with a prefix, newest first. */
export async function findRecords(store: Store, idPrefix = ""): Promise<JobRecord[]> {
  const folders = await store.list(JOBS + idPrefix, "/");
  const ids = folders.map((folder) => folder.slice(JOBS.length, -1)).filter(isJobId);
  const records = await pMap(ids, (id) => readRecord(store, id), { concurrency: 16 });
  return records.flatMap((record) => (record ? [record.value] : [])).sort((a, b) => b.startedAt - a.startedAt);
}
