/**
 * Says when a solver's next call may start: at a turn of its lane if the batch has a rate, and after any wait that a
 * service has asked for. A solver is paid while it waits, so it is refused a turn that is far off, and hands its items
 * back. `pace.ts` of the stage is the other side of this.
 */

import pLimit from "p-limit";
import { type Clock, sleep } from "../../clock.js";
import type { Delivery, Lane } from "../../stages/items/order.js";
import { firstTurnFrom, MAX_LATENESS_MS } from "../../stages/items/pace.js";
import { SLICE_SHARE_OF_LIMIT } from "../../stages/items/slices.js";

/** Idling for this long costs about as much as handing back and starting again. */
const MAX_IDLE_MS = 2000;
/** A longer wait is free while calls are under way. The gate looks this often whether they still are. */
const LOOK_AGAIN_MS = 100;

export class Gate {
  readonly #beganAt: number;
  readonly #lane: Lane | undefined;
  readonly #inOrder = pLimit(1);
  readonly #shut = new AbortController();
  #closedUntil: number | undefined;
  /** When the first call was ready to start, and for how long the thread had been busy by then. */
  #ready: { at: number; busyMs: number } | undefined;
  readonly #turns: { count: number; lastAt?: number } = { count: 0 };
  readonly #atWork = { calls: 0, totalMs: 0 };

  constructor(
    private readonly clock: Clock,
    lane: Lane | undefined,
    private readonly limitMs = Number.POSITIVE_INFINITY,
  ) {
    this.#beganAt = clock.now();
    this.#lane = lane && { ...lane };
  }

  /** Call it whenever there are items to start. The first time is when the solver was ready. */
  noteReady(): void {
    this.#ready ??= { at: this.clock.now(), busyMs: this.#lane ? this.#busyMs() : 0 };
  }

  /** Whether any call may start without asking for a turn. */
  isOpen(now: number): boolean {
    return (
      !this.#lane && (this.#closedUntil === undefined || (now >= this.#closedUntil && this.#inOrder.activeCount === 0))
    );
  }

  /** Whether a call that starts then still has all the time that an item can count on. */
  hasTimeFor(startAt: number): boolean {
    return startAt <= (this.#ready?.at ?? this.#beganAt) + SLICE_SHARE_OF_LIMIT * this.limitMs;
  }

  /** Calls `start` at the next free turn. It resolves with false, and does not call it, if that turn is too far off. */
  atNextTurn(start: () => void): Promise<boolean> {
    return this.#inOrder(async () => {
      while (!this.#shut.signal.aborted) {
        const now = this.clock.now();
        const earliest = Math.max(now - MAX_LATENESS_MS, this.#closedUntil ?? 0);
        const turnAt = this.#lane ? firstTurnFrom(this.#lane, earliest) : earliest;
        if (this.#lane && turnAt >= this.#lane.heldUntil) break;
        if (turnAt <= now) {
          this.#use(turnAt);
          start();
          return true;
        }
        const isNear = turnAt - now <= this.#maxIdleMs;
        if (!this.hasTimeFor(turnAt) || (!isNear && this.#atWork.calls === 0)) break;
        await sleep(this.clock, isNear ? turnAt - now : LOOK_AGAIN_MS, this.#shut.signal);
      }
      return false;
    });
  }

  /** Counts the time for which a call takes up one of the solver's places. */
  whileAtWork<T>(work: Promise<T>): Promise<T> {
    if (!this.#lane) return work;
    const startedAt = this.clock.now();
    this.#atWork.calls++;
    return work.finally(() => {
      this.#atWork.calls--;
      this.#atWork.totalMs += this.clock.now() - startedAt;
    });
  }

  closeFor(waitMs: number): void {
    this.#closedUntil = Math.max(this.#closedUntil ?? 0, this.clock.now() + waitMs);
  }

  /** Refuses every turn from now on. */
  shut(): void {
    this.#shut.abort();
  }

  /** What the orchestrator needs to keep the whole job's pace. */
  report(atOnce: number): Pick<Delivery, "waitMs" | "turns"> {
    const waitMs = (this.#closedUntil ?? 0) - this.clock.now();
    const asked = waitMs > 0 && { waitMs };
    if (!this.#lane || !this.#ready) return { ...asked };
    // Calls share the time that they wait, but not the time that they compute.
    const workMs = Math.max(this.#atWork.totalMs / atOnce, this.#busyMs() - this.#ready.busyMs);
    return { ...asked, turns: { ...this.#turns, readyAt: this.#ready.at, workMs } };
  }

  /** In a gzip file it may take long to reach the first item, and the next solver would have to do that again. */
  get #maxIdleMs(): number {
    return Math.max(MAX_IDLE_MS, (this.#ready?.at ?? 0) - this.#beganAt);
  }

  #use(turnAt: number): void {
    if (!this.#lane) return;
    this.#lane.nextAt = turnAt + this.#lane.everyMs;
    this.#turns.lastAt = turnAt;
    this.#turns.count++;
  }

  #busyMs(): number {
    return this.clock.busyMs?.() ?? 0;
  }
}
