/**
 * Works through the items of one order, `atOnce` at a time, and delivers before the solver's time is up.
 *
 *     first item        no more        `signal`      running items    the solver's
 *     starts            items start    aborts        are abandoned    timeout
 *         ├─── sliceMs ────┼───── … ──────┼──────────────┼───────────────┤
 *     reserves left                       2              1               0
 */

import pLimit from "p-limit";
import { backgroundClock } from "../../clock.js";
import { hasCode } from "../../errors/errors.js";
import { Notes } from "../../reading/notes.js";
import type { Delivery, ItemOrder } from "../../stages/items/order.js";
import type { ItemWorkContext } from "../../stages/items/stage.js";
import type { Selection } from "../kind.js";
import type { AnyBatch } from "./definition.js";
import { DeliveryBuilder } from "./delivery-builder.js";
import { FailedItems } from "./failed-item.js";
import type { ItemOutcome } from "./item-call.js";
import { ABANDONED, ItemCall } from "./item-call.js";
import type { CallSetup } from "./item-context.js";
import type { Item } from "./items.js";
import { itemsOf } from "./items.js";
import { keyOf, valueForKey } from "./key.js";

const RESERVE_SHARE = 1 / 16;
const MAX_RESERVE_MS = 5000;
/** However long it took to reach the first item, a second starts only if it has this share of the solver's time. */
const LEAST_SHARE_OF_AN_ITEM = 1 / 2;
/** Outcomes wait for those of earlier items. No item starts while this many are waiting, or their records are this long. */
const MAX_WAITING = 50_000;
const MAX_WAITING_CHARACTERS = 8 * 2 ** 20;

/** An item that has started, and is not in the delivery yet. */
interface Started {
  call: ItemCall;
  outcome?: ItemOutcome;
  next?: Started;
}

export class OrderAtWork {
  readonly #setup: CallSetup;
  readonly #atOnce: number;
  readonly #delivery: DeliveryBuilder;
  readonly #failed: FailedItems;
  readonly #notes = new Notes();
  readonly #beganAt: number;
  /** How often the items that were deferred have thrown, by their positions. */
  readonly #earlierThrows: ReadonlyMap<number, number>;
  /** The time, as it was read before the latest item started. */
  #now: number;
  /** The items that have started and are not in the delivery yet, as a list in the order of the input. */
  #oldest: Started | undefined;
  #newest: Started | undefined;
  readonly #counts = { started: 0, running: 0, waiting: 0, waitingCharacters: 0, failures: 0 };
  #startUntil = Number.POSITIVE_INFINITY;
  /** Every item before this position has started. */
  #reached: number;
  #state: "working" | "winding down" | "over" = "working";
  /** The first error that was no item's own. */
  #fault: { error: unknown } | undefined;
  #wake = (): void => {};

  constructor(
    private readonly selection: Selection<AnyBatch>,
    private readonly order: ItemOrder,
    private readonly context: ItemWorkContext,
  ) {
    const { program: batch, options } = selection;
    const { output, clock, random, limitMs, callUserCode = (step) => step() } = context;
    const { name, each, atOnce = 1, retries = 2, output: format = "jsonl" } = batch;
    const onFault = (error: unknown): void => this.#onFault(error);
    const ofBatch = { name, retries, format, each: (each as CallSetup["each"]).bind(batch) };
    this.#beganAt = clock.now();
    this.#now = this.#beganAt;
    const windDownAt =
      this.#beganAt + (limitMs === undefined ? Number.POSITIVE_INFINITY : limitMs - 2 * reserveOf(limitMs));
    this.#setup = {
      ...ofBatch,
      options,
      idsFrom: order.idsFrom ?? { options },
      keyOf: batch.key && ((item) => keyOf(batch, valueForKey(batch, item))),
      output,
      notes: this.#notes,
      clock,
      random,
      windDownAt,
      callUserCode,
      onFault,
    };
    this.#earlierThrows = new Map(order.deferred?.map(({ position, throws }) => [position, throws]));
    this.#atOnce = atOnce;
    this.#failed = new FailedItems(this.#setup);
    this.#delivery = new DeliveryBuilder(order, output, this.#failed, { onStored: () => this.#wake(), onFault });
    this.#reached = order.stretches[0].ranges[0].start;
  }

  async run(): Promise<Delivery> {
    const { clock, limitMs, signal } = this.context;
    const cancelTimers: (() => void)[] = [];
    await new Promise<void>((end) => {
      this.#startAndAwaitAll().then(end);
      signal?.addEventListener("abort", () => this.#onFault(signal.reason), { once: true });
      if (limitMs === undefined) return;
      // Timers that kept the process alive would hide a promise of the user's that never settles.
      const { after } = backgroundClock(clock);
      const reserveMs = reserveOf(limitMs);
      cancelTimers.push(
        after(limitMs - 2 * reserveMs, () => this.#windDown(new Error("the solver's time is nearly up"))),
        after(limitMs - reserveMs, end),
      );
    });
    for (const cancel of cancelTimers) cancel();
    if (!this.#fault) this.#abandonRunning();
    this.#state = "over";
    if (this.#fault) throw this.#fault.error;
    return { ...(await this.#delivery.finish(this.#reached)), notes: this.#notes.all };
  }

  /** It never rejects. Even after a fault it waits for the running items, which would otherwise meet the next order's. */
  async #startAndAwaitAll(): Promise<void> {
    await this.#startAll().catch((error) => this.#onReadError(error));
    while (this.#counts.running > 0) await this.#nextChange();
  }

  async #startAll(): Promise<void> {
    const { stretches } = this.order;
    const turns = { inTurn: pLimit(this.context.filesAtOnce), itemsAtOnce: this.#atOnce };
    const reading = { settings: this.selection.program, notes: this.#notes, turns, onFault: this.#setup.onFault };
    for await (const items of itemsOf(stretches, this.context.files, reading)) {
      for (let next = 0; next < items.length; ) {
        if (!this.#mayGoOn()) return this.#reach(items[next].position);
        if (this.#hasRoom()) next = this.#startSome(items, next);
        else await this.#nextChange();
      }
      // A long run of units without items must not outlast the solver either.
      if (this.#state !== "working") return;
    }
    const { ranges } = stretches[stretches.length - 1];
    this.#reach(ranges[ranges.length - 1].end);
  }

  /** Starts at least one item, and returns the index of the next. Code that never waits gets through many in one call. */
  #startSome(items: readonly Item[], from: number): number {
    let next = from;
    try {
      this.#setup.callUserCode(() => {
        do this.#start(items[next++]);
        while (next < items.length && this.#hasRoom() && this.#mayGoOn());
      });
    } catch (error) {
      this.#onFault(error);
    }
    return next;
  }

  #mayGoOn(): boolean {
    const { mostItems, verdict, mostFailures } = this.order;
    const { started, failures } = this.#counts;
    if (this.#state !== "working") return false;
    this.#now = this.context.clock.now();
    if (started === 0) return true;
    if (started === mostItems || verdict || failures >= mostFailures || this.#failed.isFull) return false;
    return this.#now < this.#startUntil;
  }

  #hasRoom(): boolean {
    const { running, waiting, waitingCharacters } = this.#counts;
    const isHeldUp = waiting >= MAX_WAITING || waitingCharacters >= MAX_WAITING_CHARACTERS;
    return running < this.#atOnce && !isHeldUp && !this.#delivery.isBehind;
  }

  #start(item: Item): void {
    if (this.#counts.started++ === 0) this.#startUntil = this.#endOfSlice();
    this.#reached = item.position + 1;
    const { verdict } = this.order;
    const call = new ItemCall(this.#setup, item);
    const outcome = verdict
      ? ({ status: "failed", error: verdict } as const)
      : call.run(this.#earlierThrows.get(item.position) ?? 0, this.#now);
    const started: Started = { call, outcome: undefined, next: undefined };
    if (this.#newest) this.#newest.next = started;
    else this.#oldest = started;
    this.#newest = started;
    if (outcome instanceof Promise) this.#follow(started, outcome);
    else this.#onOutcome(started, outcome);
  }

  #follow(started: Started, outcome: Promise<ItemOutcome>): void {
    this.#counts.running++;
    outcome.then((settled) => {
      this.#counts.running--;
      try {
        if (this.#state !== "over" && !this.#fault) this.#onOutcome(started, settled);
      } catch (error) {
        this.#onFault(error);
      }
      this.#wake();
    });
  }

  /** In a gzip file it may take long to reach the first item. The slice is then longer, to make that worth its time. */
  #endOfSlice(): number {
    const { clock, limitMs = Number.POSITIVE_INFINITY } = this.context;
    const { sliceMs = Number.POSITIVE_INFINITY, stretches } = this.order;
    const now = clock.now();
    const leastMs = stretches[0].isReadWhole ? 2 * (now - this.#beganAt) : 0;
    return Math.min(now + Math.max(sliceMs, leastMs), this.#beganAt + limitMs * (1 - LEAST_SHARE_OF_AN_ITEM));
  }

  #onOutcome(started: Started, outcome: ItemOutcome): void {
    const counts = this.#counts;
    started.outcome = outcome;
    counts.waiting++;
    counts.waitingCharacters += lengthOf(outcome);
    if (outcome.status === "failed") counts.failures++;
    while (this.#oldest?.outcome) {
      const { call, outcome: oldest, next } = this.#oldest;
      counts.waiting--;
      counts.waitingCharacters -= lengthOf(oldest);
      this.#delivery.add(call.item, oldest);
      this.#oldest = next;
    }
    if (!this.#oldest) this.#newest = undefined;
  }

  #reach(position: number): void {
    if (this.#state !== "over") this.#reached = position;
  }

  #nextChange(): Promise<void> {
    return new Promise((resolve) => {
      this.#wake = resolve;
    });
  }

  /** The items before an error are worth reporting. If it lasts, the attempt at the rest meets it at once. */
  #onReadError(error: unknown): void {
    const mayHaveMisread = hasCode(error, "ChecksumMismatch");
    if (this.#counts.started === 0 || mayHaveMisread) this.#onFault(error);
  }

  #onFault(error: unknown): void {
    this.#fault ??= { error };
    this.#windDown(new Error("the solver is giving up its chunk"));
  }

  #windDown(reason: Error): void {
    if (this.#state !== "working") return;
    this.#state = "winding down";
    for (let started = this.#oldest; started; started = started.next) if (!started.outcome) started.call.abort(reason);
    this.#wake();
  }

  #abandonRunning(): void {
    while (this.#oldest) this.#onOutcome(this.#oldest, ABANDONED);
  }
}

function reserveOf(limitMs: number): number {
  return Math.min(MAX_RESERVE_MS, limitMs * RESERVE_SHARE);
}

function lengthOf(outcome: ItemOutcome): number {
  return outcome.status === "succeeded" ? (outcome.record?.length ?? 0) : 0;
}
