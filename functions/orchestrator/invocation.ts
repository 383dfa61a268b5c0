import type { OrchestratorSettings, SolverSettings } from "../../shared/aws/deployment.js";
import type { Invoke } from "../../shared/jobs/invoke.js";
import { OUTAGE_LIMIT_MS } from "../../shared/jobs/retry.js";
import type { Store } from "../../shared/jobs/store.js";
import { openStore } from "../../shared/jobs/store.js";
import type { TimeLimit } from "../../shared/modules/time-limit.js";
import type { Services } from "../services.js";
import type { Deadlines } from "./deadlines.js";
import type { TellStandIn } from "./own/stand-in.js";

/** All that one invocation of the orchestrator has to work with. */
export interface Invocation extends Services {
  invoke: Invoke;
  settings: Omit<OrchestratorSettings, keyof SolverSettings>;
  /** The environment variables that the user has given their own code. */
  environment?: Readonly<Record<string, string>>;
  deadlines: Deadlines;
  /** The orchestrator's own ARN, to which it sends a handover. */
  ownArn: string;
  memoryMb: number;
  timeLimit: TimeLimit;
  tellStandIn: TellStandIn;
  /**
   * When S3's outage began, if the previous invocation could not reach S3 itself and so handed the job over. It comes
   * from the trigger. An outage that only solvers meet is kept apart from this, by the circuit breaker.
   */
  s3OutageSince?: number;
  /** What was thrown when the trigger's sent code was to be loaded. */
  whyNoCode?: unknown;
}

/** An invocation retries for at least this long, even if the outage that it inherits is already past the limit. */
const MIN_RETRY_MS = 20_000;

/** A store that retries until the outage limit, or until this invocation must hand over, whichever comes first. */
export function storeOf(invocation: Invocation, bucket = invocation.settings.bucket): Store {
  const { clock, random, deadlines, s3OutageSince } = invocation;
  // S3 may serve reads while it still fails writes, so only a write shows that the inherited outage is over.
  const inheritedOutageGoesOn = (): boolean => store.requests.writes === 0;
  const store: Store = openStore(invocation.bucket(bucket), {
    clock,
    random,
    outageBeganAt: () => (inheritedOutageGoesOn() ? s3OutageSince : undefined),
    giveUpAt(since) {
      const limitAt = Math.max(since + OUTAGE_LIMIT_MS, deadlines.startedAt + MIN_RETRY_MS);
      return Math.min(limitAt, deadlines.retryS3Until);
    },
  });
  return store;
}
