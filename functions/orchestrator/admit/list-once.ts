/**
 * A client repeats a start that gets no reply. If each repeat listed the prefix again, and files were arriving, each
 * would make another job. So the first one lists under the start's receipt, and the others take the job from there.
 *
 *     start    write the receipt ── list, and renew the receipt ── pin the listing ── put the job in the receipt
 *     repeat                  wait while the receipt is renewed ──────────────────────────────── read that job
 */

import { sleep } from "../../../shared/clock.js";
import type { Result } from "../../../shared/contract/result.js";
import { Outage } from "../../../shared/errors/errors.js";
import { isBeingListed, readReceipt, writeReceipt } from "../../../shared/jobs/receipt.js";
import type { JobRequest } from "../../../shared/jobs/request.js";
import { NO_JOB } from "../../../shared/jobs/result.js";
import type { Store } from "../../../shared/jobs/store.js";
import type { Invocation } from "../invocation.js";
import { storeOf } from "../invocation.js";
import type { Identified } from "./identify.js";
import { identify, resultBeforeWork } from "./identify.js";
import { pinListing } from "./job-files.js";

const RENEW_MS = 1000;

/** Like `identify`, for a start on a prefix. Every call with the same `startId` finds the same files. */
export async function identifyOnce(invocation: Invocation, request: JobRequest, startId: string): Promise<Identified> {
  const { clock, deadlines } = invocation;
  const store = storeOf(invocation);
  for (;;) {
    const stored = await readReceipt(store, startId);
    if (stored?.value.result) return identifiedAs(invocation, request, stored.value.result);
    if (stored && isBeingListed(stored.value, clock.now())) {
      // The client takes this for an outage, and sends its start again.
      if (clock.now() >= deadlines.awaitAttemptsUntil)
        throw new Outage("S3", deadlines.startedAt, "the listing is slow");
      await sleep(clock, RENEW_MS);
    } else if (await writeReceipt(store, startId, { updatedAt: clock.now(), files: 0 }, stored ?? "absent")) {
      return listUnderReceipt(invocation, store, request, startId);
    }
  }
}

async function listUnderReceipt(
  invocation: Invocation,
  store: Store,
  request: JobRequest,
  startId: string,
): Promise<Identified> {
  const { clock } = invocation;
  let files = 0;

  /** Writes the receipt, unless it has its result already. It then returns that result. */
  async function update(result?: Result): Promise<Result | undefined> {
    for (;;) {
      const stored = await readReceipt(store, startId);
      if (stored?.value.result) return stored.value.result;
      if (await writeReceipt(store, startId, { updatedAt: clock.now(), files, result }, stored ?? "absent"))
        return undefined;
    }
  }

  const listingEnded = new AbortController();
  async function keepRenewing(): Promise<void> {
    for (;;) {
      await sleep(clock, RENEW_MS, listingEnded.signal);
      if (listingEnded.signal.aborted) return;
      await update();
    }
  }
  // A renewal that fails costs at worst a second listing, and the last write below would meet the same fault.
  keepRenewing().catch(() => {});

  try {
    const onListed = (count: number): void => {
      files = count;
    };
    const identified = await identify(invocation, request, { startId, onListed });
    if (identified.found) await pinListing(identified.job);
    const result = identified.found ? resultBeforeWork(identified.job) : identified.result;
    // If this orchestrator was cut off for a while, another has listed too. The first to finish decides.
    const earlier = await update(result);
    return earlier && earlier.jobId !== result.jobId ? await identifiedAs(invocation, request, earlier) : identified;
  } finally {
    listingEnded.abort();
  }
}

async function identifiedAs(invocation: Invocation, request: JobRequest, result: Result): Promise<Identified> {
  if (result.jobId === NO_JOB) return { found: false, result };
  const identified = await identify(invocation, request, { jobId: result.jobId });
  // The pinned listing does not say which files are archived, but the receipt does.
  return identified.found ? { found: true, job: { ...identified.job, archived: result.error } } : identified;
}
