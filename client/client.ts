/** The client's methods, over any backend. */

import { setMaxListeners } from "node:events";
import type { LogLine } from "../shared/contract/log-line.js";
import { invalidRequest } from "../shared/errors/errors.js";
import { findRecords, readRecord } from "../shared/jobs/job-record.js";
import { isJobId } from "../shared/jobs/keys.js";
import { openStore } from "../shared/jobs/store.js";
import type { Backend, CallContext } from "./backend.js";
import type { JobOrigin } from "./follow/follow.js";
import { follow, watch } from "./follow/follow.js";
import { logReader } from "./follow/logs.js";
import type { Output } from "./follow/output.js";
import { download, failuresOf, outputByName, outputOfJob, recordsOf } from "./follow/output.js";
import { progressReporter } from "./follow/progress.js";
import { afterReview, cancelJob } from "./follow/review.js";
import { findJob, statusOf, withAnswer } from "./follow/stored-jobs.js";
import type { Client, Job, Result, Status, WaitSettings } from "./public-types.js";
import { startJob } from "./start/start.js";
import { resultFor, type Started } from "./start/started.js";

const LOGS_RETRY_MS = 2000;

/** The settings of a wait, with one that only the command uses. */
export interface OwnWaitSettings extends WaitSettings {
  /** Is called after each look at the job, with what its code has printed since the last. */
  onLogs?(lines: LogLine[]): void;
}

/** `onAnyOutage` is told of the outages that any of the client's calls meets. The command shows them with it. */
export function createClient(backend: Backend, onAnyOutage?: CallContext["onOutage"]): Client {
  const closed = new AbortController();
  // Each request that is under way listens to a signal, and past ten of them Node.js would print a warning.
  setMaxListeners(0, closed.signal);
  let closing: Promise<void> | undefined;

  function contextFor({ signal: callersSignal, onProgress }: WaitSettings = {}): CallContext {
    const signal = AbortSignal.any(callersSignal ? [closed.signal, callersSignal] : [closed.signal]);
    setMaxListeners(0, signal);
    signal.throwIfAborted();
    const reporter = progressReporter(onProgress);
    const onOutage: CallContext["onOutage"] = (outage) => {
      reporter.onOutage(outage);
      onAnyOutage?.(outage);
    };
    const store = openStore(backend.bucket(), { ...backend, signal, onOutage });
    return { ...backend, store, signal, onOutage, report: reporter.report };
  }

  function jobOf<Answer, Record>(started: Started, origin: JobOrigin): Job<Answer, Record> {
    const id = started.jobId;
    /** Waits for the job's end. Its output outlasts its record, and is then found by the whole id. */
    async function outputOnceEnded(): Promise<Output> {
      const context = contextFor();
      const { store } = context;
      const found = isJobId(id) ? (await readRecord(store, id))?.value : await findJob(store, id);
      const ended = found && (await follow(context, found, origin));
      return ended ? outputOfJob(store, ended.result) : outputByName(store, id);
    }

    return {
      id,
      async wait(settings: OwnWaitSettings = {}) {
        const context = contextFor(settings);
        const { store } = context;
        // Logs that cannot be read must not keep the caller from the answer, so their requests are tried only briefly.
        const brief = { ...backend, signal: context.signal, giveUpAt: (since: number) => since + LOGS_RETRY_MS };
        const readLogs = logReader(openStore(backend.bucket(), brief), "this run");
        let record = await findJob(store, id);
        // A stored result has run no code.
        const onLogs = resultFor(started, record).reused ? undefined : settings.onLogs;
        for await (record of watch(context, record, origin)) {
          onLogs?.(await readLogs(record).catch(() => []));
        }
        return (await withAnswer(store, resultFor(started, record))) as Result<Answer>;
      },
      async *logs({ follow: isFollowing = true, signal } = {}) {
        const context = contextFor({ signal });
        const readLogs = logReader(context.store, "the first run");
        const found = await findJob(context.store, id);
        for await (const record of isFollowing ? watch(context, found, origin) : [found]) yield* await readLogs(record);
      },
      async status() {
        const context = contextFor();
        const { store } = context;
        const [record] = await afterReview(context, [await findJob(store, id)]);
        const result = await withAnswer(store, resultFor(started, record));
        return statusOf({ ...record, result }, store.now()) as Status<Answer>;
      },
      async cancel() {
        const context = contextFor();
        const record = await cancelJob(context, await findJob(context.store, id));
        return (await withAnswer(context.store, resultFor(started, record))) as Result<Answer>;
      },
      async *records() {
        yield* recordsOf(await outputOnceEnded()) as AsyncIterable<Record>;
      },
      async *failures() {
        yield* failuresOf(await outputOnceEnded());
      },
      async download(dir, settings) {
        const refusal = await download(await outputOnceEnded(), dir, settings?.overwrite);
        if (refusal) throw invalidRequest(refusal);
      },
    };
  }

  return {
    start: async (input, settings = {}) => jobOf(await startJob(contextFor(settings), input, settings), "started"),
    job: (jobId) => jobOf({ jobId, warnings: [] }, "joined"),
    async jobs() {
      const context = contextFor();
      const records = await afterReview(context, await findRecords(context.store));
      return records.map((record) => statusOf(record, context.store.now()));
    },
    close() {
      closed.abort(new Error("the gridfan client is closed"));
      closing ??= backend.close();
      return closing;
    },
  };
}
