/** The client's methods, over any link. */
import { setMaxListeners } from "node:events";
import { endJob, findRecords } from "../shared/jobs/record.js";
import { openStore } from "../shared/jobs/store.js";
import { withAdvice } from "./advice.js";
import { findJob, statusOf, withAnswer } from "./find-job.js";
import { follow } from "./follow.js";
import type { Errand, Link } from "./link.js";
import { progressTo, type Reporter } from "./progress.js";
import { startJob } from "./start.js";
import type { Client, Job, Result, Status, Watching } from "./surface.js";

/** `onOutage` hears of the outages that any of its calls meets. */
export function createClient(link: Link, onOutage?: Errand["onWait"]): Client {
  const closed = new AbortController();
  setMaxListeners(0, closed.signal);
  let closing: Promise<void> | undefined;

  async function run<T>(watching: Watching, action: (errand: Errand, report: Reporter) => Promise<T>): Promise<T> {
    const signal = AbortSignal.any([closed.signal, ...(watching.signal ? [watching.signal] : [])]);
    setMaxListeners(0, signal);
    const progress = progressTo(watching.onProgress);
    const onWait: Errand["onWait"] = (outage) => {
      progress.onWait(outage);
      onOutage?.(outage);
    };
    const retryPolicy = { clock: link.clock, random: link.random, giveUpAt: link.giveUpAt, signal, onWait };
    try {
      signal.throwIfAborted();
      return await action({ ...link, ...retryPolicy, store: openStore(link.bucket(), retryPolicy) }, progress.report);
    } catch (error) {
      throw withAdvice(error);
    }
  }

  function job<Answer>(id: string, startedHere = false): Job<Answer> {
    return {
      id,
      wait: (watching = {}) =>
        run(watching, async (errand, report) => {
          const { result } = await follow(errand, await findJob(errand.store, id), report, startedHere);
          return (await withAnswer(errand.store, result)) as Result<Answer>;
        }),
      status: () =>
        run({}, async ({ store }) => {
          const record = await findJob(store, id);
          return statusOf({ ...record, result: await withAnswer(store, record.result) }, store) as Status<Answer>;
        }),
      cancel: () =>
        run({}, async ({ store }) => {
          const found = await findJob(store, id);
          const { result } = (await endJob(store, found.result.jobId, { status: "cancelled" })) ?? found;
          return (await withAnswer(store, result)) as Result<Answer>;
        }),
    };
  }

  return {
    start: (input, settings = {}) =>
      run(settings, async (errand, report) => job(await startJob(errand, input, settings, report), true)),
    job: (id) => job(id),
    jobs: () => run({}, async ({ store }) => (await findRecords(store)).map((record) => statusOf(record, store))),
    close() {
      closed.abort(new Error("the gridfan client is closed"));
      closing ??= link.close();
      return closing;
    },
  };
}
