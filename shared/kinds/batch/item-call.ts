/** Calls `each` for one item, and again if it throws, until the item has succeeded or failed. */

import { sleep } from "../../clock.js";
import { stringifyExactly } from "../../contract/exact-json.js";
import { checkRecord } from "../../contract/partial-result.js";
import { stepError } from "../../contract/program.js";
import type { Failure } from "../../errors/errors.js";
import { hasCode, messageOf, toFailure } from "../../errors/errors.js";
import type { CallSetup } from "./item-context.js";
import { Try } from "./item-context.js";
import type { Item } from "./items.js";
import { invalidOutput } from "./writes.js";

const FIRST_RETRY_WAIT_MS = 400;
const MAX_RETRY_WAIT_MS = 8000;
/** A retry starts only if there is time for it to take this much longer than the try before it. */
const ROOM_FOR_A_RETRY = 1.5;

export type ItemOutcome =
  /** `record` is a line without its end. */
  | { status: "succeeded"; record: string | undefined; files: number }
  | { status: "failed"; error: Failure }
  /** It has thrown, and its next try is left to another attempt. */
  | { status: "deferred"; throws: number }
  /** The solver's time was up, which says nothing yet about the item. */
  | { status: "abandoned" };

export const ABANDONED: ItemOutcome = { status: "abandoned" };

export class ItemCall {
  #aborter: AbortController | undefined;

  constructor(
    readonly setup: CallSetup,
    readonly item: Item,
  ) {}

  /** It is made only when it is asked for, since that takes longer than a cheap item does. */
  get signal(): AbortSignal {
    this.#aborter ??= new AbortController();
    return this.#aborter.signal;
  }

  /** Asks the user's code to stop. The item is not tried again, and may yet succeed. */
  abort(reason: Error): void {
    this.#aborter ??= new AbortController();
    this.#aborter.abort(reason);
  }

  /**
   * `throws` is how often the item has thrown before. This never throws or rejects. If the user's code neither waits nor
   * writes, it gives the outcome at once.
   */
  run(throws: number, startedAt: number): ItemOutcome | Promise<ItemOutcome> {
    let value: unknown;
    try {
      value = this.item.value();
    } catch (error) {
      return { status: "failed", error: toFailure(error) };
    }
    const attempt = new Try(this);
    let returned: unknown;
    try {
      returned = this.setup.each(value, attempt.context);
    } catch (error) {
      returned = Promise.reject(error);
    }
    if (isPromiseLike(returned) || attempt.writes) return this.#await(returned, attempt, throws, startedAt);
    return this.#succeeded(returned, attempt);
  }

  async #await(returned: unknown, attempt: Try, throws: number, startedAt: number): Promise<ItemOutcome> {
    try {
      const value = await returned;
      if (attempt.writes) await attempt.writes.settled();
      return this.#succeeded(value, attempt);
    } catch (thrown) {
      // A write of this try must not cross one of the next.
      await attempt.writes?.settled().catch(() => {});
      attempt.end();
      return this.#afterThrow(thrown, throws + 1, this.setup.clock.now() - startedAt);
    }
  }

  async #afterThrow(thrown: unknown, throws: number, tookMs: number): Promise<ItemOutcome> {
    const { retries, clock, random, windDownAt, callUserCode, onFault } = this.setup;
    if (this.signal.aborted) return ABANDONED;
    const willRepeat = hasCode(thrown, "InvalidInput", "LimitExceeded", "InvalidOutput") && thrown instanceof Error;
    if (willRepeat || throws > retries)
      return { status: "failed", error: toFailure(stepError(this.setup, "each", thrown)) };
    const waitMs = Math.min(MAX_RETRY_WAIT_MS, FIRST_RETRY_WAIT_MS * 2 ** (throws - 1)) * (0.5 + random() / 2);
    await sleep(clock, waitMs, this.signal);
    const now = clock.now();
    if (this.signal.aborted || now + ROOM_FOR_A_RETRY * tookMs >= windDownAt) return { status: "deferred", throws };
    try {
      return await callUserCode(() => this.run(throws, now));
    } catch (error) {
      onFault(error);
      return ABANDONED;
    }
  }

  #succeeded(returned: unknown, attempt: Try): ItemOutcome {
    attempt.end();
    try {
      const record = returned === undefined ? undefined : lineOf(returned, this.setup.format);
      return { status: "succeeded", record, files: attempt.writes?.count ?? 0 };
    } catch (error) {
      const refusal = invalidOutput(`${this.setup.name}'s each returned what cannot be a record: ${messageOf(error)}`);
      return { status: "failed", error: toFailure(refusal) };
    }
  }
}

function isPromiseLike(value: unknown): boolean {
  return typeof (value as PromiseLike<unknown> | undefined)?.then === "function";
}

function lineOf(record: unknown, format: CallSetup["format"]): string {
  if (format === "jsonl") {
    checkRecord(record);
    return stringifyExactly(record);
  }
  if (typeof record !== "string") throw new Error('it is no string, and output is "text"');
  if (record.includes("\n")) throw new Error('it has a line feed, and output is "text"');
  return record;
}
