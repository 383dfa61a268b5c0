/** The client's methods, over any backend. */
import { setMaxListeners } from "node:events";
import { endJob, findRecords } from "../shared/jobs/record.js";
import { openStore } from "../shared/jobs/store.js";
import type { Backend, CallContext } from "./backend.js";
import { findJob, statusOf, withAnswer } from "./find-job.js";
import { follow } from "./follow.js";
import { progressTo, type Reporter } from "./progress.js";
import { startJob } from "./start.js";
import type { Client, Job, Result, Status, Watching } from "./surface.js";

/** `onOutage` hears of the outages that any of its calls meets. */
export function createClient(backend: Backend, onOutage?: CallContext["onWait"]): Client {
  const closed = new AbortController();
  setMaxListeners(0, closed.signal);
  let closing: Promise<void> | undefined;

  async function run<T>(
    watching: Watching,
    action: (context: CallContext, report: Reporter) => Promise<T>,
  ): Promise<T> {
    const signal = AbortSignal.any([closed.signal, ...(watching.signal ? [watching.signal] : [])]);
    setMaxListeners(0, signal);
    const progress = progressTo(watching.onProgress);
    const onWait: CallContext["onWait"] = (outage) => {
      progress.onWait(outage);
      onOutage?.(outage);
    };
    const retryPolicy = { clock: backend.clock, random: backend.random, giveUpAt: backend.giveUpAt, signal, onWait };
    signal.throwIfAborted();
    return action({ ...backend, ...retryPolicy, store: openStore(backend.bucket(), retryPolicy) }, progress.report);
  }

  function job<Answer>(id: string, startedHere = false): Job<Answer> {
    return {
      id,
      wait: (watching = {}) =>
        run(watching, async (context, report) => {
          const { result } = await follow(context, await findJob(context.store, id), report, startedHere);
          return (await withAnswer(context.store, result)) as Result<Answer>;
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
      run(settings, async (context, report) => job(await startJob(context, input, settings, report), true)),
    job: (id) => job(id),
    jobs: () => run({}, async ({ store }) => (await findRecords(store)).map((record) => statusOf(record, store))),
    close() {
      closed.abort(new Error("the gridfan client is closed"));
      closing ??= backend.close();
      return closing;
    },
  };
}
