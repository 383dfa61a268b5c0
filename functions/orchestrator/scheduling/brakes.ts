/** The six things that can hold back a new attempt while there is still time for one. */

export type Brake =
  /** As many attempts are running as the job may have, or as a throttling account lets through: `ThrottleLimiter`. */
  | "concurrency"
  /** Attempts have timed out, so fewer may run at once: `TimeoutLimiter`. */
  | "timeouts"
  /** S3 or Lambda is out, and it is not yet time to try whether it is back: `CircuitBreaker`. */
  | "outage"
  /** The stage keeps to a rate, or a service has asked it to wait. */
  | "pace"
  /** The job has reached its cost limit. Unlike the others, this brake never comes off. */
  | "cost limit"
  /** The heartbeat has not renewed the lease in time, so the job may have another owner by now. */
  | "lease";

/** What each brake goes by, at one moment. */
export interface BrakeReadings {
  now: number;
  /** How many attempts are running. */
  running: number;
  /** How many may run. It grows in small steps, so it may be a fraction. */
  throttleLimit: number;
  /** How many of the running attempts began after the first timeout, and how many such attempts there may be. */
  runningSinceTimeout: number;
  timeoutLimit: number;
  /** The time from which the circuit breaker lets the next attempt through. */
  nextTryAt: number;
  /** The time from which the stage lets the next attempt start. */
  paceAllowsAt: number;
  /** The estimated cost of the run, with that of the running attempts. */
  costUsd: number;
  maxCostUsd?: number;
  leaseHeldUntil: number;
}

/** The first brake that is on, or undefined if a new attempt may start. */
export function brakeOn(readings: BrakeReadings): Brake | undefined {
  if (readings.running + 1 > readings.throttleLimit) return "concurrency";
  if (readings.runningSinceTimeout + 1 > readings.timeoutLimit) return "timeouts";
  if (readings.now < readings.nextTryAt) return "outage";
  if (readings.now < readings.paceAllowsAt) return "pace";
  if (hasReachedCostLimit(readings)) return "cost limit";
  if (readings.now >= readings.leaseHeldUntil) return "lease";
  return undefined;
}

export function hasReachedCostLimit({ costUsd, maxCostUsd }: Pick<BrakeReadings, "costUsd" | "maxCostUsd">): boolean {
  return maxCostUsd !== undefined && costUsd >= maxCostUsd;
}
