/** Gets an invoke of the orchestrator through, despite throttles, outages, crashes and replies that never come. */

import { TIMED_OUT, within } from "../../shared/clock.js";
import { JobError, toError } from "../../shared/errors/errors.js";
import type { InvokeRequest, Outcome } from "../../shared/jobs/invoke.js";
import { startRetrier } from "../../shared/jobs/retry.js";
import type { CallContext } from "../backend.js";

export interface RepeatableInvoke<T> {
  request: Omit<InvokeRequest, "name">;
  parse(outcome: Outcome<string>): Outcome<T>;
  /** Looks in S3 for what the invoke is meant to bring about. If it finds a value, that takes the reply's place. */
  poll?(): Promise<T | undefined>;
  /** Looks in S3 for a sign that an orchestrator is at work on the invoke. While there is one, it is not sent again. */
  isAtWork?(): Promise<boolean>;
}

const POLL_EVERY_MS = 1000;
/** An invoke that has no reply after this long is sent again, and is then given twice as long. */
const FIRST_TIMEOUT_MS = 5000;
const MAX_TIMEOUT_MS = 60_000;
/** How often the orchestrator may crash or time out. Throttles and outages are limited by time instead. */
const MAX_FAILURES = 8;

export async function invokeWithRetries<T>(context: CallContext, invoke: RepeatableInvoke<T>): Promise<T> {
  const retrier = startRetrier("Lambda", context);
  let timeoutMs = FIRST_TIMEOUT_MS;
  let failures = 0;
  for (;;) {
    const outcome = await invokeOnce(context, invoke, timeoutMs);
    if (outcome === TIMED_OUT) {
      await retrier.pauseAfter(`no reply from the orchestrator in ${timeoutMs / 1000} s`);
      timeoutMs = Math.min(MAX_TIMEOUT_MS, 2 * timeoutMs);
      continue;
    }
    switch (outcome.kind) {
      case "ok":
        retrier.succeeded();
        return outcome.value;
      case "fatal":
        throw toError(outcome.failure);
      case "throttled":
        await retrier.pauseAfter(
          "the orchestrator is throttled; the upload may yet start the job, so check gridfan status",
        );
        break;
      case "unavailable":
        await retrier.pauseAfter(outcome.cause);
        break;
      case "timeout":
      case "memory":
      case "failed":
        failures++;
        if (failures === MAX_FAILURES) {
          const message = `the orchestrator failed ${failures} times; the last cause: ${outcome.cause}`;
          throw new JobError({ code: "OrchestratorFailed", message });
        }
        await retrier.pauseAfter(outcome.cause);
    }
  }
}

/** Sends the invoke, and polls once a second until it has replied. It also polls after a reply that is not good. */
async function invokeOnce<T>(
  { invokeOrchestrator, clock, signal }: CallContext,
  { request, parse, poll, isAtWork }: RepeatableInvoke<T>,
  timeoutMs: number,
): Promise<Outcome<T> | typeof TIMED_OUT> {
  const connection = new AbortController();
  const reply = invokeOrchestrator({ ...request, signal: connection.signal }).then(parse);
  let deadline = clock.now() + timeoutMs;
  try {
    for (;;) {
      const outcome = await within(clock, POLL_EVERY_MS, reply, signal);
      signal.throwIfAborted();
      if (outcome !== TIMED_OUT && outcome.kind === "ok") return outcome;
      const found = await poll?.();
      if (found) return { kind: "ok", value: found };
      if (outcome === TIMED_OUT && (await isAtWork?.())) deadline = clock.now() + timeoutMs;
      if (outcome !== TIMED_OUT || clock.now() >= deadline) return outcome;
    }
  } finally {
    connection.abort();
  }
}
