import { TIMED_OUT, within } from "../../shared/clock.js";
import { startRetrier } from "../../shared/jobs/retry.js";
import { IDLE_TIMEOUT_MS } from "../../shared/jobs/store.js";
import type { CallContext } from "../backend.js";

/**
 * Reads the orchestrator's environment variables, which say what is deployed. It waits out an outage, because a guess
 * could upload a batch's input to another place than last time, and so make a new job that calls every item again.
 */
export async function deployedEnvironmentOf(context: CallContext): Promise<Record<string, string>> {
  const retrier = startRetrier("Lambda", context);
  for (;;) {
    const request = new AbortController();
    const environment = await within(
      context.clock,
      IDLE_TIMEOUT_MS,
      context.readEnvironment(request.signal),
      context.signal,
    );
    request.abort();
    if (environment !== undefined && environment !== TIMED_OUT) {
      retrier.succeeded();
      return environment;
    }
    await retrier.pauseAfter("cannot read the orchestrator's settings");
  }
}
