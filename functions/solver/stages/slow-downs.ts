/**
 * A batch's output is a new prefix, and S3 answers `SlowDown` while it scales that. Giving up, as in an outage, would
 * throw away the items that are finished, and call them again. So an attempt at items waits for as long as it has time.
 */

import { backOffMs, sleep } from "../../../shared/clock.js";
import { Outage } from "../../../shared/errors/errors.js";
import type { Delivery, ItemOrder } from "../../../shared/stages/items/order.js";
import type { Services } from "../../services.js";

/** The waiting ends after this share of the attempt's time, which leaves the rest for a reply. */
const WAITING_SHARE = 0.98;
/** An attempt whose requests have waited for this share of its time was held up by S3, and not by its items. */
const HELD_UP_SHARE = 1 / 8;

export class SlowDowns {
  readonly #beganAt: number;
  #waitedMs = 0;
  #lastCause = "";

  constructor(
    private readonly services: Pick<Services, "clock" | "random">,
    private readonly limitMs: number,
  ) {
    this.#beganAt = services.clock.now();
  }

  /** Resolves when a request that S3 has refused so often is to be sent again. It throws an `Outage` if time is up. */
  async wait(refusals: number, cause: string): Promise<void> {
    const { clock, random } = this.services;
    this.#lastCause = cause;
    const leftMs = this.#beganAt + WAITING_SHARE * this.limitMs - clock.now();
    if (leftMs <= 0) throw this.#outage();
    const pauseMs = Math.min(leftMs, backOffMs(refusals, random()));
    this.#waitedMs += pauseMs;
    await sleep(clock, pauseMs);
  }

  /**
   * An item that is abandoned twice fails as too slow. If S3 has held the attempt up, its unfinished items are deferred
   * instead. If it has let none finish, that is an outage after all.
   */
  excuse(delivery: Delivery, order: ItemOrder): Delivery {
    if (this.#waitedMs < HELD_UP_SHARE * this.limitMs) return delivery;
    const { done, failed, abandoned, deferred } = delivery;
    const hasFinishedAnItem = failed.length > 0 || done.some(({ items }) => items > 0);
    const hasGotNowhere =
      abandoned.length > 0 ? !hasFinishedAnItem : done.length + failed.length + deferred.length === 0;
    if (hasGotNowhere) throw this.#outage();
    const earlier = new Map(order.deferred?.map((item) => [item.position, item]));
    const heldUp = abandoned.map((position) => earlier.get(position) ?? { position, throws: 0 });
    return { ...delivery, abandoned: [], deferred: [...deferred, ...heldUp] };
  }

  #outage(): Outage {
    return new Outage("S3", this.#beganAt, this.#lastCause);
  }
}
