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
import { ItemCall } from "./item-call.js";
import type { CallSetup } from "./item-context.js";
import type { Item } from "./items.js";
import { itemsOf } from "./items.js";
import { keyOf, valueForKey } from "./key.js";
import { QuickItems } from "./quick-items.js";
import { formatOf } from "./record-formats.js";
import { type ItemOutcome, type Started, StartedItems } from "./started-items.js";
import { type Step, stepOf, userStepOf } from "./steps.js";

const RESERVE_SHARE = 1 / 16;
const MAX_RESERVE_MS = 5000;
/** However long it took to reach the first item, a second starts only if it has this share of the solver's time. */
const LEAST_SHARE_OF_AN_ITEM = 1 / 2;

export class OrderAtWork {
  readonly #setup: CallSetup;
  readonly #step: Step;
  /** It is there if the order lets cheap items take a short cut. */
  readonly #quick: QuickItems | undefined;
  readonly #atOnce: number;
  readonly #groupSize: number;
  readonly #delivery: DeliveryBuilder;
  readonly #failed: FailedItems;
  readonly #notes = new Notes();
  readonly #beganAt: number;
  /** The items that earlier attempts have deferred, by their positions. */
  readonly #deferred: ReadonlyMap<number, Setbacks> | undefined;
  readonly #running = new Set<ItemCall>();
  /** The time, as it was read before the latest item started. */
  #now: number;
  readonly #started: StartedItems;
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
    this.#beganAt = clock.now();
    this.#now = this.#beganAt;
    const windDownAt =
      this.#beganAt + (limitMs === undefined ? Number.POSITIVE_INFINITY : limitMs - 2 * reserveOf(limitMs));
    this.#setup = {
      name,
      retries,
      format: formatOf(batch),
      stepName: batch.eachGroup ? "eachGroup" : "each",
      userStep: userStepOf(batch),
      options,
      idsFrom: order.idsFrom ?? { options },
      keyOf: batch.key && ((item) => keyOf(batch, valueForKey(batch, item))),
      output,
      notes: this.#notes,
      clock,
      random,
      // A verdict makes no call, and so needs no turn.
      gate: new Gate(clock, order.verdict ? undefined : order.lane, limitMs),
      windDownAt,
      callUserCode,
      onFault,
    };
    this.#step = stepOf(this.#setup);
    this.#deferred = order.deferred?.length ? new Map(order.deferred.map((item) => [item.position, item])) : undefined;
    const isPlain =
      !batch.eachGroup && !order.verdict && order.mostItems === undefined && !this.#deferred && !order.lane;
    this.#quick = isPlain ? new QuickItems(this.#setup, limitMs !== undefined) : undefined;
    this.#groupSize = groupSize;
    this.#atOnce = atOnce;
    this.#failed = new FailedItems(this.#setup);
    this.#delivery = new DeliveryBuilder(order, this.#setup, this.#failed, { onStored: () => this.#wake(), onFault });
    this.#started = new StartedItems(this.#delivery);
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
    if (!this.#fault) this.#started.abandonRest();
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
    if (hasMore && left.length > 0 && this.#started.count > 0) return this.#reach(left[0].position);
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
      gate.noteReady();
      if (!this.#mayGoOn()) return void this.#reach(items[next].position);
      if (!this.#hasRoom()) await this.#nextChange();
      else if (gate.isOpen(this.#now)) startSome();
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
        do next = this.#runQuickItems(items, next) ?? this.#startCall(items, next);
        while (items.length - next >= leastItems && this.#hasRoom() && this.#mayGoOn() && gate.isOpen(this.#now));
      });
    } catch (error) {
      this.#onFault(error);
    }
    return next;
  }

  /**
   * Returns the index of the next item, or nothing if it has called none. The first item of each range is left to an
   * ordinary call, which opens that range and, for the order's first, begins the slice.
   */
  #runQuickItems(items: readonly Item[], from: number): number | undefined {
    const limits = { position: this.#delivery.openUntil, time: this.#startUntil };
    if (!this.#quick || !this.#started.isEmpty || items[from].position >= limits.position) return undefined;
    const call = new ItemCall(this.#setup, this.#step, this.#settle);
    const { count, records, underWay } = this.#quick.run(items, from, call, limits);
    const next = from + count;
    if (count > 0) {
      this.#started.count += count;
      this.#delivery.addSuccesses(items[from].position, count, records, 0);
      this.#reached = items[next - 1].position + 1;
    }
    if (!underWay) return count > 0 ? next : undefined;
    void this.#follow(call, call.resume(this.#enlist(items[next]), underWay, this.#quick.now));
    return next + 1;
  }

  #mayGoOn(): boolean {
    const { mostItems, verdict, mostFailures } = this.order;
    const { count: started, failures } = this.#started;
    if (this.#state !== "working") return false;
    this.#now = this.context.clock.now();
    if (started === 0) return true;
    if (started === mostItems || verdict || failures >= mostFailures || this.#failed.isFull) return false;
    return this.#now < this.#startUntil;
  }

  #hasRoom(): boolean {
    return this.#running.size < this.#atOnce && !this.#started.isHeldUp && !this.#delivery.isBehind;
  }

  /** Returns the index of the first item that is no part of the call. */
  #startCall(items: readonly Item[], from: number): number {
    const { verdict, mostItems = Number.POSITIVE_INFINITY } = this.order;
    if (this.#started.count === 0) this.#startUntil = this.#endOfSlice();
    if (verdict) {
      this.#settle(this.#enlist(items[from]), { status: "failed", error: verdict });
      return from + 1;
    }
    const end = Math.min(items.length, from + this.#groupSize, from + mostItems - this.#started.count);
    const group = [this.#enlist(items[from])];
    for (let index = from + 1; index < end; index++) group.push(this.#enlist(items[index]));
    const call = new ItemCall(this.#setup, this.#step, this.#settle);
    const running = call.run(group, this.#now);
    if (running) void this.#follow(call, running);
    return end;
  }

  #enlist(item: Item): Started {
    this.#reached = item.position + 1;
    return this.#started.add(item, this.#deferred?.get(item.position));
  }

  async #follow(call: ItemCall, running: Promise<void>): Promise<void> {
    this.#running.add(call);
    await running.catch(this.#setup.onFault);
    this.#running.delete(call);
    this.#wake();
  }

  readonly #settle = (started: Started, outcome: ItemOutcome): void => {
    if (this.#state !== "over" && !this.#fault) this.#started.settle(started, outcome);
  };

  /** In a gzip file it may take long to reach the first item. The slice is then longer, to make that worth its time. */
  #endOfSlice(): number {
    const { clock, limitMs = Number.POSITIVE_INFINITY } = this.context;
    const { sliceMs = Number.POSITIVE_INFINITY, stretches } = this.order;
    const now = clock.now();
    const leastMs = stretches[0].isReadWhole ? 2 * (now - this.#beganAt) : 0;
    return Math.min(now + Math.max(sliceMs, leastMs), this.#beganAt + limitMs * (1 - LEAST_SHARE_OF_AN_ITEM));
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
    if (this.#started.count === 0 || mayHaveMisread) this.#onFault(error);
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
}

function reserveOf(limitMs: number): number {
  return Math.min(MAX_RESERVE_MS, limitMs * RESERVE_SHARE);
}
