/**
 * Works through the items of one order, with `atOnce` calls at a time, and delivers before the solver's time is up.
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
import type { Delivery, ItemOrder, Setbacks } from "../../stages/items/order.js";
import type { ItemWorkContext } from "../../stages/items/stage.js";
import type { Selection } from "../kind.js";
import type { AnyBatch } from "./definition.js";
import { DeliveryBuilder } from "./delivery-builder.js";
import { FailedItems } from "./failed-item.js";
import { Gate } from "./gate.js";
import type { ItemOutcome, Started } from "./item-call.js";
import { ABANDONED, ItemCall } from "./item-call.js";
import type { CallSetup } from "./item-context.js";
import type { Item } from "./items.js";
import { itemsOf } from "./items.js";
import { keyOf, valueForKey } from "./key.js";
import { formatOf } from "./record-formats.js";
import { type Step, stepOf } from "./steps.js";

const RESERVE_SHARE = 1 / 16;
const MAX_RESERVE_MS = 5000;
/** However long it took to reach the first item, a second starts only if it has this share of the solver's time. */
const LEAST_SHARE_OF_AN_ITEM = 1 / 2;
/** Outcomes wait for those of earlier items. No item starts while this many are waiting, or their records are this long. */
const MAX_WAITING = 50_000;
const MAX_WAITING_BYTES = 8 * 2 ** 20;
const NO_SETBACKS: Setbacks = { throws: 0 };

export class OrderAtWork {
  readonly #setup: CallSetup;
  readonly #step: Step;
  readonly #atOnce: number;
  readonly #groupSize: number;
  readonly #delivery: DeliveryBuilder;
  readonly #failed: FailedItems;
  readonly #notes = new Notes();
  readonly #beganAt: number;
  /** The items that earlier attempts have deferred, by their positions. */
  readonly #deferred: ReadonlyMap<number, Setbacks>;
  readonly #running = new Set<ItemCall>();
  /** The time, as it was read before the latest item started. */
  #now: number;
  /** The items that have started and are not in the delivery yet, as a list in the order of the input. */
  #oldest: Started | undefined;
  #newest: Started | undefined;
  readonly #counts = { started: 0, waiting: 0, waitingBytes: 0, failures: 0 };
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
    const { name, atOnce = 1, groupSize = 1, retries = 2 } = batch;
    const onFault = (error: unknown): void => this.#onFault(error);
    const ofBatch = {
      name,
      retries,
      format: formatOf(batch),
      stepName: batch.eachGroup ? "eachGroup" : "each",
    } as const;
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
      gate: new Gate(clock, order.lane, limitMs),
      windDownAt,
      callUserCode,
      onFault,
    };
    this.#step = stepOf(batch, this.#setup);
    this.#deferred = new Map(order.deferred?.map((item) => [item.position, item]));
    this.#groupSize = groupSize;
    this.#atOnce = atOnce;
    this.#failed = new FailedItems(this.#setup);
    this.#delivery = new DeliveryBuilder(order, this.#setup, this.#failed, { onStored: () => this.#wake(), onFault });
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
    const ofGate = this.#setup.gate.report(this.#atOnce);
    return { ...(await this.#delivery.finish(this.#reached)), notes: this.#notes.all, ...ofGate };
  }

  /** It never rejects. Even after a fault it waits for the running items, which would otherwise meet the next order's. */
  async #startAndAwaitAll(): Promise<void> {
    await this.#startAll().catch((error) => this.#onReadError(error));
    while (this.#running.size > 0) await this.#nextChange();
  }

  async #startAll(): Promise<void> {
    const { stretches, hasMore } = this.order;
    const turns = { inTurn: pLimit(this.context.filesAtOnce), itemsAtOnce: this.#atOnce };
    const reading = { settings: this.selection.program, notes: this.#notes, turns, onFault: this.#setup.onFault };
    /** The items that are too few for a group so far. */
    let left: readonly Item[] | undefined = [];
    for await (const items of itemsOf(stretches, this.context.files, reading)) {
      left = await this.#startCalls(left.length > 0 ? left.concat(items) : items, this.#groupSize);
      // A long run of units without items must not outlast the solver either.
      if (!left || this.#state !== "working") return;
    }
    if (hasMore && left.length > 0 && this.#counts.started > 0) return this.#reach(left[0].position);
    const { ranges } = stretches[stretches.length - 1];
    if (await this.#startCalls(left, 1)) this.#reach(ranges[ranges.length - 1].end);
  }

  /** Starts calls while at least so many items are left, and returns the others. It returns nothing if it must stop. */
  async #startCalls(items: readonly Item[], leastItems: number): Promise<readonly Item[] | undefined> {
    const { gate } = this.#setup;
    let next = 0;
    const startSome = (): void => {
      next = this.#startSome(items, next, leastItems);
    };
    while (items.length - next >= leastItems) {
      if (!this.#mayGoOn()) return void this.#reach(items[next].position);
      if (!this.#hasRoom()) await this.#nextChange();
      else if (this.order.verdict || gate.isOpen(this.#now)) startSome();
      else if (!(await gate.atNextTurn(startSome))) return void this.#reach(items[next].position);
    }
    return items.slice(next);
  }

  /** Starts at least one call, and returns the index of the next item. Code that never waits gets through many at a go. */
  #startSome(items: readonly Item[], from: number, leastItems: number): number {
    const { clock, gate, callUserCode } = this.#setup;
    let next = from;
    this.#now = clock.now();
    try {
      callUserCode(() => {
        do next = this.#startCall(items, next);
        while (items.length - next >= leastItems && this.#hasRoom() && this.#mayGoOn() && gate.isOpen(this.#now));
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
    const { waiting, waitingBytes } = this.#counts;
    const isHeldUp = waiting >= MAX_WAITING || waitingBytes >= MAX_WAITING_BYTES;
    return this.#running.size < this.#atOnce && !isHeldUp && !this.#delivery.isBehind;
  }

  /** Returns the index of the first item that is no part of the call. */
  #startCall(items: readonly Item[], from: number): number {
    const { verdict, mostItems = Number.POSITIVE_INFINITY } = this.order;
    if (this.#counts.started === 0) this.#startUntil = this.#endOfSlice();
    if (verdict) {
      this.#settle(this.#enlist(items[from]), { status: "failed", error: verdict });
      return from + 1;
    }
    const end = Math.min(items.length, from + this.#groupSize, from + mostItems - this.#counts.started);
    const group = [this.#enlist(items[from])];
    for (let index = from + 1; index < end; index++) group.push(this.#enlist(items[index]));
    const call = new ItemCall(this.#setup, this.#step, group, this.#settle);
    const running = call.run(this.#now);
    if (running) void this.#follow(call, running);
    return end;
  }

  #enlist(item: Item): Started {
    const { throws = 0, putOffs = 0 } = this.#deferred.get(item.position) ?? NO_SETBACKS;
    const started: Started = { item, throws, putOffs, outcome: undefined, next: undefined };
    if (this.#newest) this.#newest.next = started;
    else this.#oldest = started;
    this.#newest = started;
    this.#counts.started++;
    this.#reached = item.position + 1;
    return started;
  }

  async #follow(call: ItemCall, running: Promise<void>): Promise<void> {
    this.#running.add(call);
    await running.catch(this.#setup.onFault);
    this.#running.delete(call);
    this.#wake();
  }

  readonly #settle = (started: Started, outcome: ItemOutcome): void => {
    if (this.#state !== "over" && !this.#fault) this.#onOutcome(started, outcome);
  };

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
    counts.waitingBytes += sizeOf(outcome);
    if (outcome.status === "failed") counts.failures++;
    while (this.#oldest?.outcome) {
      const { item, outcome: oldest, next } = this.#oldest;
      counts.waiting--;
      counts.waitingBytes -= sizeOf(oldest);
      this.#delivery.add(item, oldest);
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
    this.#setup.gate.shut();
    for (const call of this.#running) call.abort(reason);
    this.#wake();
  }

  #abandonRunning(): void {
    while (this.#oldest) this.#onOutcome(this.#oldest, ABANDONED);
  }
}

function reserveOf(limitMs: number): number {
  return Math.min(MAX_RESERVE_MS, limitMs * RESERVE_SHARE);
}

function sizeOf(outcome: ItemOutcome): number {
  return outcome.status === "succeeded" ? (outcome.records?.size ?? 0) : 0;
}
