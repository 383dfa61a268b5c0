/**
 * A user's `parse`, `merge` or `finish` may keep the orchestrator's thread for minutes, and no heartbeat runs meanwhile.
 * So a stand-in waits in a second thread, and renews the lease whenever the heartbeat is late. It dies with the process,
 * which is why a lease can be a few seconds long for a job of any size.
 *
 *     heartbeat   renew ── renew ── renew ── busy in merge ─────────────────────── renew ── renew
 *     stand-in                        └─ 2 s of silence ── renew ── renew ── renew
 */

import type { Clock } from "../../../shared/clock.js";
import { sleep } from "../../../shared/clock.js";
import { failureOf } from "../../../shared/errors/errors.js";
import type { JobRecord } from "../../../shared/jobs/job-record.js";
import { endJob, NO_LEASE, putRecord, readRecord } from "../../../shared/jobs/job-record.js";
import type { Store } from "../../../shared/jobs/store.js";
import type { Deadlines } from "../deadlines.js";

/** How long the stand-in waits for a heartbeat, and then between its own renewals. */
const SILENCE_MS = 2000;

/** The lease of an orchestrator that has just shown that its thread is free, usually by renewing it. */
export interface HeldLease {
  jobId: string;
  owner: string;
  deadlines: Deadlines;
}

/** Tells the stand-in of each renewal, and of the end of the shift. It must work even if the thread then stays busy. */
export type TellStandIn = (news: HeldLease | "shift ended") => void;

export interface StandInServices {
  clock: Clock;
  /** It is called only when a heartbeat is late, since most orchestrators never need their stand-in. */
  openStore(signal: AbortSignal): Promise<Store>;
  /** If the stand-in fails, the lease runs out and another orchestrator takes the job over. That is safe, but slow. */
  onFailure(error: unknown): void;
}

export function createStandIn(services: StandInServices): TellStandIn {
  let waiting: AbortController | undefined;
  return (news) => {
    waiting?.abort();
    if (news === "shift ended") return;
    waiting = new AbortController();
    const { signal } = waiting;
    standIn(services, news, signal).catch((error) => {
      if (!signal.aborted) services.onFailure(error);
    });
  };
}

async function standIn(
  { clock, openStore }: StandInServices,
  { jobId, owner, deadlines }: HeldLease,
  signal: AbortSignal,
): Promise<void> {
  await sleep(clock, SILENCE_MS, signal);
  if (signal.aborted) return;
  const store = await openStore(signal);
  const isOurs = (record: JobRecord): boolean => record.owner === owner && record.leaseMs !== NO_LEASE;
  // The orchestrator counts as busy only once a renewal has worked. Until then its heartbeat may only be held up by an outage.
  let busySince: number | undefined;
  for (;;) {
    const stored = await readRecord(store, jobId);
    if (!stored || !isOurs(stored.value)) return;
    const now = clock.now();
    if (busySince !== undefined && isStuck(now - busySince, now, deadlines)) {
      const message = `your code has kept the orchestrator busy for ${Math.round((now - busySince) / 1000)} s, until its timeout; it may loop forever in parse, plan, merge, finish, reduce or each`;
      await endJob(store, jobId, { status: "failed", error: failureOf("NoProgress", message) }, isOurs);
      return;
    }
    // Unlike `writeRecord`, this never insists. What the orchestrator has written meanwhile is newer, and must stay.
    if (await putRecord(store, renewed(stored.value, now), stored)) busySince ??= now - SILENCE_MS;
    const untilVerdictMs = deadlines.retryS3Until - clock.now();
    await sleep(clock, untilVerdictMs > 0 ? Math.min(SILENCE_MS, untilVerdictMs) : SILENCE_MS, signal);
  }
}

function renewed(record: JobRecord, now: number): JobRecord {
  const { result, startedAt } = record;
  return {
    ...record,
    updatedAt: now,
    result: { ...result, stats: { ...result.stats, durationMs: Math.round(now - startedAt) } },
  };
}

/** Code that has had most of an invocation, and is still busy as that ends, would do no better in the next. */
function isStuck(busyMs: number, now: number, { startedAt, retryS3Until }: Deadlines): boolean {
  return now >= retryS3Until && busyMs > 0.9 * (retryS3Until - startedAt);
}
