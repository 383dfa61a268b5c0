/** The items that have started, in the order of the input. Each leaves once it and all before it have an outcome. */

import type { Setbacks } from "../../stages/items/order.js";
import type { Item } from "./items.js";
import type { Tried } from "./steps.js";

/** No item should start while this many outcomes wait for earlier ones, or while their records are this long. */
const MAX_WAITING = 50_000;
const MAX_WAITING_BYTES = 8 * 2 ** 20;

export type ItemOutcome =
  | Exclude<Tried, { status: "threw" }>
  /** Its next try is left to another attempt. */
  | ({ status: "deferred" } & Setbacks)
  /** The solver's time was up, which says nothing yet about the item. */
  | { status: "abandoned" };

export const ABANDONED: ItemOutcome = { status: "abandoned" };

export interface Started extends Required<Setbacks> {
  readonly item: Item;
  outcome: ItemOutcome | undefined;
  /** The item that has started after it. */
  next: Started | undefined;
}

export class StartedItems {
  /** How many have started so far, and how many of those have failed. */
  count = 0;
  failures = 0;
  #oldest: Started | undefined;
  #newest: Started | undefined;
  #waiting = 0;
  #waitingBytes = 0;

  constructor(private readonly delivery: { add(item: Item, outcome: ItemOutcome): void }) {}

  get isHeldUp(): boolean {
    return this.#waiting >= MAX_WAITING || this.#waitingBytes >= MAX_WAITING_BYTES;
  }

  get isEmpty(): boolean {
    return this.#oldest === undefined;
  }

  /** `earlier` is what has befallen the item in earlier attempts. */
  add(item: Item, earlier: Setbacks | undefined): Started {
    const started: Started = {
      item,
      throws: earlier?.throws ?? 0,
      putOffs: earlier?.putOffs ?? 0,
      outcome: undefined,
      next: undefined,
    };
    if (this.#newest) this.#newest.next = started;
    else this.#oldest = started;
    this.#newest = started;
    this.count++;
    return started;
  }

  settle(started: Started, outcome: ItemOutcome): void {
    started.outcome = outcome;
    this.#waiting++;
    this.#waitingBytes += sizeOf(outcome);
    if (outcome.status === "failed") this.failures++;
    while (this.#oldest?.outcome) {
      const { item, outcome: oldest, next } = this.#oldest;
      this.#waiting--;
      this.#waitingBytes -= sizeOf(oldest);
      this.delivery.add(item, oldest);
      this.#oldest = next;
    }
    if (!this.#oldest) this.#newest = undefined;
  }

  abandonRest(): void {
    while (this.#oldest) this.settle(this.#oldest, ABANDONED);
  }
}

function sizeOf(outcome: ItemOutcome): number {
  return outcome.status === "succeeded" ? (outcome.records?.size ?? 0) : 0;
}
