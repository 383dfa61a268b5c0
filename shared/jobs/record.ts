/** The job record: a job's state and its lock in one object, which is only ever replaced by a conditional write. */

import pMap from "p-map";
import * as v from "valibot";
import type { Precondition } from "./bucket.js";
import { JOBS, jobKeys } from "./keys.js";
import { ResultSchema } from "./result.js";
import type { Store } from "./store.js";
import { readStored, VERSION } from "./stored.js";

const RecordSchema = v.object({
  version: v.literal(VERSION),
  /** What an invoke would be told now. */
  result: ResultSchema,
  /** Who wrote this version. While the job runs, nobody else takes it until `leaseMs` after `updatedAt`. */
  owner: v.string(),
  leaseMs: v.number(),
  /** When this run of the job began. Both times are milliseconds since 1970. */
  startedAt: v.number(),
  updatedAt: v.number(),
  /** Orchestrators in a row that ended without finishing a chunk. */
  stalls: v.number(),
  progress: v.object({ done: v.number(), size: v.number(), unit: v.optional(v.literal("bytes")) }),
  /** How finely the whole job is cut, if a request or an earlier orchestrator chose. */
  // Release 0.1.0 stored null for a job that it refused because this was no number.
  chunks: v.fallback(v.optional(v.number()), undefined),
  /** As this run was asked for. */
  concurrency: v.optional(v.number()),
  maxCostUsd: v.optional(v.number()),
  /** Whether the owner was started by an event, which Lambda sends again if it dies. */
  retried: v.optional(v.boolean()),
  /** The outage that holds the job up. */
  waiting: v.optional(v.object({ service: v.picklist(["S3", "Lambda"]), since: v.number() })),
});

export type JobRecord = v.InferOutput<typeof RecordSchema>;

export interface StoredRecord {
  value: JobRecord;
  etag: string;
}

export function readRecord(store: Store, jobId: string): Promise<StoredRecord | undefined> {
  return readStored(store, jobKeys.record(jobId), RecordSchema);
}

/** Returns the new ETag, or undefined if someone else wrote first. */
export async function writeRecord(store: Store, record: JobRecord, onlyIf: Precondition): Promise<string | undefined> {
  const { jobId } = record.result;
  const etag = await store.put(jobKeys.record(jobId), JSON.stringify(record), { onlyIf });
  if (etag) return etag;
  // A retry of our own write that had already worked is refused too. The owner's name tells the two apart.
  const current = await readRecord(store, jobId);
  const ours = current?.value.owner === record.owner && (onlyIf === "absent" || current.etag !== onlyIf.etag);
  return ours ? writeRecord(store, record, current) : undefined;
}

/** Ends a running job from outside. Its orchestrator notices at its next write. Returns the record as it then is. */
export async function endJob(
  store: Store,
  jobId: string,
  ending: Pick<JobRecord["result"], "status" | "error">,
): Promise<JobRecord | undefined> {
  for (;;) {
    const stored = await readRecord(store, jobId);
    if (stored?.value.result.status !== "running") return stored?.value;
    const { result, owner, updatedAt } = stored.value;
    const ended = {
      ...stored.value,
      // Two who end a job at once must not take each other's write for their own.
      owner: `${ending.error?.code ?? ending.status} after ${owner}`,
      updatedAt: Math.max(updatedAt, store.now()),
      result: { ...result, ...ending },
    };
    if (await writeRecord(store, ended, stored)) return ended;
  }
}

export function isHeld({ result, updatedAt, leaseMs }: JobRecord, now: number): boolean {
  return result.status === "running" && now < updatedAt + leaseMs;
}

/** The records of the jobs whose ids begin with a prefix, newest first. */
export async function findRecords(store: Store, idPrefix = ""): Promise<JobRecord[]> {
  const folders = await store.list(JOBS + idPrefix, "/");
  const records = await pMap(folders, (folder) => readRecord(store, folder.slice(JOBS.length, -1)), {
    concurrency: 16,
  });
  return records.flatMap((record) => (record ? [record.value] : [])).sort((a, b) => b.startedAt - a.startedAt);
}
