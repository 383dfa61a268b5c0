/**
 * A short cut for cheap items. It calls one after another for as long as each succeeds at once, and spares them all the
 * bookkeeping that an item under way needs.
 */

import type { ItemCall } from "./item-call.js";
import type { CallSetup } from "./item-context.js";
import type { Item } from "./items.js";
import { PIECE_CHARACTERS, Records } from "./records.js";
import { callEach, type Tried } from "./steps.js";

/** After `untilTrusted` quick items, `perReading` of them share a reading of the clock, until two readings lie far apart. */
const SHARED_READINGS = { untilTrusted: 2000, perReading: 16, longestGapMs: 20 };
/** A streak ends at this size, so that a part can end near its limit, and its lines become bytes only in the part. */
const MAX_STREAK_BYTES = PIECE_CHARACTERS / 2;
const UNPARSABLE = Symbol("unparsable");

/** Some items in a row that have succeeded at once. */
export interface Streak {
  count: number;
  records: Records;
  /** The first try of the item after them, if that has been called too. */
  underWay: Promise<Tried> | undefined;
}

/** A streak ends before the item at `position`, and at the first reading of the clock that has reached `time`. */
export interface StreakLimits {
  position: number;
  time: number;
}

export class QuickItems {
  /** The time, as it was read last. */
  now = Number.NaN;
  /** How many items in a row were quick, with no long gap between two readings of the clock. */
  #inARow = 0;

  /**
   * A reading of the clock takes as long as a cheap item, so those may share one. Under a time limit they must not: the
   * next few items might be slow, and the solver would die with them.
   */
  constructor(
    private readonly setup: CallSetup,
    private readonly hasTimeLimit: boolean,
  ) {}

  /** All the items get the signal of one call. So a streak ends with an item that asks for it. */
  run(items: readonly Item[], from: number, call: ItemCall, limits: StreakLimits): Streak {
    const streak: Streak = { count: 0, records: new Records(), underWay: undefined };
    this.#readClock();
    for (let next = from; next < items.length && items[next].position < limits.position; next++) {
      const value = valueIfAny(items[next]);
      if (value === UNPARSABLE) break;
      const tried = callEach(this.setup, items[next], value, call);
      if (tried instanceof Promise) {
        this.#inARow = 0;
        streak.underWay = tried;
        break;
      }
      streak.count++;
      if (tried.records) streak.records.addAll(tried.records);
      if (this.#isTimeToReadClock()) this.#readClock();
      if (!call.isUntouched || this.now >= limits.time || (tried.records && streak.records.size >= MAX_STREAK_BYTES))
        break;
    }
    return streak;
  }

  #isTimeToReadClock(): boolean {
    const { untilTrusted, perReading } = SHARED_READINGS;
    return ++this.#inARow <= untilTrusted || this.hasTimeLimit || this.#inARow % perReading === 0;
  }

  #readClock(): void {
    const before = this.now;
    this.now = this.setup.clock.now();
    if (this.now - before > SHARED_READINGS.longestGapMs) this.#inARow = 0;
  }
}

/** An ordinary call meets the error again, and fails the item with it. */
function valueIfAny(item: Item): unknown {
  try {
    return item.value();
  } catch {
    return UNPARSABLE;
  }
}
