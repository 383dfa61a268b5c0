/**
 * Calls the user's code for an item or a group, and again for those that throw, until each has an outcome.
 *
 * A group that throws does not say which of its items is at fault. So its items do not fail when their retries are used
 * up. They go on with more throws than there are retries, and such an item is called by itself, for the last time.
 */

import { sleep } from "../../clock.js";
import { stepError } from "../../contract/program.js";
import type { Failure } from "../../errors/errors.js";
import { failureOf, hasCode, messageOf, toFailure } from "../../errors/errors.js";
import type { CallSetup } from "./item-context.js";
import { waitAskedBy } from "./retry-after.js";
import { ABANDONED, type ItemOutcome, type Started } from "./started-items.js";
import type { Step, Tried } from "./steps.js";

const FIRST_RETRY_WAIT_MS = 400;
const MAX_RETRY_WAIT_MS = 8000;
/** A retry starts only if there is time for it to take this much longer than the try before it. */
const ROOM_FOR_A_RETRY = 1.5;
const MAX_PUT_OFFS = 20;
/** A date that has just passed asks for no wait. So that an item does not fail in an instant, a least wait doubles from one of these to the other. */
const LEAST_WAIT_MS = { first: 50, last: 1000 };

export class ItemCall {
  #aborter: AbortController | undefined;
  /** The items that are still to be called. */
  #waiting: Started[] = [];
  #tookMs = 0;
  /** How often an item of the latest try has thrown, if it is to be retried. */
  #throwsBeforeRetry: number | undefined;

  /** `settle` is called once for each item. */
  constructor(
    private readonly setup: CallSetup,
    private readonly step: Step,
    private readonly settle: (started: Started, outcome: ItemOutcome) => void,
  ) {}

  /** Whether nobody has its signal, so that it can serve for another item if the last has ended at once. */
  get isUntouched(): boolean {
    return this.#aborter === undefined;
  }

  /** It is made only when it is asked for, since that takes longer than a cheap item does. */
  get signal(): AbortSignal {
    this.#aborter ??= new AbortController();
    return this.#aborter.signal;
  }

  /** Asks the user's code to stop. No item is tried again, and those under way may yet succeed. */
  abort(reason: Error): void {
    this.#aborter ??= new AbortController();
    this.#aborter.abort(reason);
    this.#deferWaiting();
  }

  /** Makes the first try at once. It returns a promise unless that has settled every item. */
  run(items: Started[], now: number): Promise<void> | undefined {
    this.#waiting = items;
    const trying = this.#try(now);
    return trying || this.#waiting.length > 0 ? this.#goOn(trying) : undefined;
  }

  /** Goes on from a first try that was made with this call's signal, at the time `now`. */
  resume(started: Started, firstTry: Promise<Tried>, now: number): Promise<void> {
    return this.#goOn(
      this.#await(
        [started],
        firstTry.then((tried) => [tried]),
        now,
      ),
    );
  }

  async #goOn(firstTry: Promise<void> | undefined): Promise<void> {
    const { clock, gate, callUserCode } = this.setup;
    let trying = firstTry;
    const tryAgain = (): void => {
      trying = callUserCode(() => this.#try(clock.now()));
    };
    for (await trying; this.#waiting.length > 0; await trying) {
      if (!(await this.#backOff()) || !(await gate.atNextTurn(tryAgain))) this.#deferWaiting();
    }
  }

  /** Returns whether there is time for another try. */
  async #backOff(): Promise<boolean> {
    const { clock, random, gate, windDownAt } = this.setup;
    const throws = this.#throwsBeforeRetry;
    // A call that was put off, or was for a whole group, says nothing about how long the next will take.
    if (throws === undefined) return !this.signal.aborted && gate.hasTimeFor(clock.now());
    const waitMs = Math.min(MAX_RETRY_WAIT_MS, FIRST_RETRY_WAIT_MS * 2 ** (throws - 1)) * (0.5 + random() / 2);
    await gate.whileAtWork(sleep(clock, waitMs, this.signal));
    return !this.signal.aborted && clock.now() + ROOM_FOR_A_RETRY * this.#tookMs < windDownAt;
  }

  #deferWaiting(): void {
    for (const started of this.#waiting.splice(0)) {
      this.settle(started, { status: "deferred", throws: started.throws, putOffs: started.putOffs });
    }
  }

  #try(now: number): Promise<void> | undefined {
    const called = this.#takeNext();
    const values = this.#parse(called);
    this.#throwsBeforeRetry = undefined;
    if (called.length === 0) return undefined;
    const tried = this.step(called, values, this);
    return tried instanceof Promise ? this.#await(called, tried, now) : void this.#take(called, tried);
  }

  #await(called: readonly Started[], trying: Promise<Tried[]>, startedAt: number): Promise<void> {
    const { gate, clock } = this.setup;
    return gate.whileAtWork(trying).then((settled) => {
      this.#tookMs = clock.now() - startedAt;
      this.#take(called, settled);
    });
  }

  /** The items of the next call, in the order of the input. */
  #takeNext(): Started[] {
    const waiting = this.#waiting;
    if (waiting.length === 1) {
      this.#waiting = [];
      return waiting;
    }
    waiting.sort((a, b) => a.item.position - b.item.position);
    const alone = waiting.findIndex(({ throws }) => throws > this.setup.retries);
    return alone < 0 ? waiting.splice(0) : waiting.splice(alone, 1);
  }

  /** Makes what the user's code gets. An item that cannot be parsed fails without a call, and is taken off the list. */
  #parse(called: Started[]): unknown[] {
    const values = new Array<unknown>(called.length);
    for (let index = 0; index < called.length; ) {
      try {
        values[index] = called[index].item.value();
        index++;
      } catch (error) {
        this.settle(called.splice(index, 1)[0], { status: "failed", error: toFailure(error) });
        values.pop();
      }
    }
    return values;
  }

  #take(called: readonly Started[], tried: readonly Tried[]): void {
    for (let index = 0; index < called.length; index++) {
      const result = tried[index];
      const outcome = result.status === "threw" ? this.#afterThrow(called[index], result) : result;
      if (outcome) this.settle(called[index], outcome);
      else this.#waiting.push(called[index]);
    }
  }

  /** Returns nothing if the item is to be called again. */
  #afterThrow(started: Started, { thrown, isShared }: Tried & { status: "threw" }): ItemOutcome | undefined {
    const { retries, gate, stepName } = this.setup;
    const waitMs = waitAskedBy(thrown);
    if (waitMs !== undefined) {
      gate.closeFor(Math.max(waitMs, Math.min(LEAST_WAIT_MS.last, LEAST_WAIT_MS.first * 2 ** started.putOffs)));
      return ++started.putOffs < MAX_PUT_OFFS ? undefined : { status: "failed", error: keptWaiting(thrown) };
    }
    if (this.signal.aborted) return ABANDONED;
    const willRepeat = hasCode(thrown, "InvalidInput", "LimitExceeded", "InvalidOutput") && thrown instanceof Error;
    started.throws = willRepeat ? retries + 1 : started.throws + 1;
    if (started.throws <= retries) this.#throwsBeforeRetry = started.throws;
    else if (!isShared) return { status: "failed", error: toFailure(stepError(this.setup, stepName, thrown)) };
    return undefined;
  }
}

function keptWaiting(retryAfter: unknown): Failure {
  const problem = `the item was put off ${MAX_PUT_OFFS} times, and the last time ${messageOf(retryAfter)}`;
  return failureOf("Throttled", `${problem}; set perSecond, or lower it`);
}
