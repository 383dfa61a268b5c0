/**
 * An orchestrator must end in good order before Lambda's timeout, so it stops one thing after another. The steps are
 * measured in reserves. One reserve is 30 s, or a quarter of the invocation's time if that is less.
 *
 *                     start no         stop waiting   stop retrying  stop retrying
 *     startedAt       more attempts    for attempts   S3             the handover     timeout
 *         ├──── … ────────┼────────────────┼──────────────┼──────────────┼───────────────┤
 *     reserves left       2                1             0.5            0.1              0
 *
 * All fields are milliseconds since 1970.
 */
export interface Deadlines {
  startedAt: number;
  startAttemptsUntil: number;
  awaitAttemptsUntil: number;
  retryS3Until: number;
  retryHandoverUntil: number;
  timeoutAt: number;
}

const MAX_RESERVE_MS = 30_000;

export function deadlinesOf(now: number, remainingMs: number): Deadlines {
  const timeoutAt = now + remainingMs;
  const reserveMs = Math.min(MAX_RESERVE_MS, remainingMs / 4);
  return {
    startedAt: now,
    startAttemptsUntil: timeoutAt - 2 * reserveMs,
    awaitAttemptsUntil: timeoutAt - reserveMs,
    retryS3Until: timeoutAt - 0.5 * reserveMs,
    retryHandoverUntil: timeoutAt - 0.1 * reserveMs,
    timeoutAt,
  };
}
