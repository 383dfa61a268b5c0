/** How the user's code passes on a service's request to slow down. */

// A user's module is bundled with its own copy of the class, so `instanceof` would not know it.
const WAIT_MS = Symbol.for("gridfan.retryAfter");
const DEFAULT_WAIT_MS = 1000;

/**
 * Throw it from `each` or `eachGroup` when a service asks you to wait, as with status 429. The job pauses, and then makes
 * the call again. That uses none of `retries`, but an item fails when it has been put off 20 times.
 */
export class RetryAfter extends Error {
  override name = "RetryAfter";

  /** `when` is in seconds, or is a date or the text of a `Retry-After` header. Anything else means a second. */
  constructor(when?: number | Date | string | null) {
    const waitMs = waitMsFor(when);
    super(`the service asked for a wait of ${Number((waitMs / 1000).toFixed(1))} s`);
    Object.defineProperty(this, WAIT_MS, { value: waitMs });
  }
}

/** The wait that was asked for, if what was thrown is a `RetryAfter`. */
export function waitAskedBy(thrown: unknown): number | undefined {
  return thrown instanceof Error ? Reflect.get(thrown, WAIT_MS) : undefined;
}

function waitMsFor(when: unknown): number {
  const given = typeof when === "string" ? parseHeader(when.trim()) : when;
  const waitMs =
    given instanceof Date ? given.getTime() - Date.now() : typeof given === "number" ? 1000 * given : Number.NaN;
  return Number.isNaN(waitMs) ? DEFAULT_WAIT_MS : Math.min(Math.max(0, waitMs), Number.MAX_SAFE_INTEGER);
}

function parseHeader(text: string): number | Date | undefined {
  if (/^\d*\.?\d+$/.test(text)) return Number(text);
  // `Date` would make a day of nearly any text. The oldest of HTTP's formats ends with its year, and means GMT.
  return /\d:\d\d/.test(text) ? new Date(text.replace(/ \d{4}$/, "$& GMT")) : undefined;
}
