/**
 * Makes an order's delivery from the outcomes of its items, which it gets in the order of the input. It gathers their
 * records in parts, and stores each part when it ends. That is at an item that has no success, at the end of a range
 * that neither touches the next nor has a bridge to it, and when the part is large. So a failed item's record can later take its place between two parts.
 */

import type { Chunk } from "../../contract/chunks.js";
import { joinTouching } from "../../contract/chunks.js";
import type { Delivery, DoneRange, ItemOrder } from "../../stages/items/order.js";
import type { FailedItems } from "./failed-item.js";
import type { CallSetup } from "./item-context.js";
import type { Item } from "./items.js";
import { Records } from "./records.js";
import type { ItemOutcome } from "./started-items.js";

const DEFAULT_PART_BYTES = 16 * 2 ** 20;
const MAX_PARTS_IN_FLIGHT = 16;

export class DeliveryBuilder {
  readonly #delivery: Omit<Delivery, "stoppedAt" | "notes"> = { done: [], failed: [], abandoned: [], deferred: [] };
  /** The order's ranges that have not been passed yet, with the next one last. */
  readonly #ranges: Chunk[];
  /** The range that is being filled, as far as it could reach. */
  #open: Chunk;
  readonly #bridges: ReadonlySet<number>;
  readonly #partBytes: number;
  #counts = { items: 0, files: 0 };
  /** The records of the part that is being filled, and the range that has the first of them, once that range has ended. */
  readonly #records = new Records();
  #firstRange: DoneRange | undefined;
  readonly #storing = new Set<Promise<void>>();
  #bytesInFlight = 0;

  /** `onStored` is called when a part has been stored, and `onFault` if one cannot be. */
  constructor(
    { stretches, bridges }: ItemOrder,
    private readonly setup: Pick<CallSetup, "output" | "format">,
    private readonly failures: FailedItems,
    private readonly listener: { onStored(): void; onFault(error: unknown): void },
  ) {
    this.#ranges = stretches.flatMap(({ ranges }) => joinTouching(ranges)).reverse();
    this.#bridges = new Set(bridges);
    this.#partBytes = setup.output.partBytes ?? DEFAULT_PART_BYTES;
    this.#open = { start: 0, end: 0 };
  }

  /** Whether so much is on its way to the output that no more items should start for now. */
  get isBehind(): boolean {
    const isNextPartFull = this.#records.size >= this.#partBytes / 2 && this.#bytesInFlight >= this.#partBytes;
    return isNextPartFull || this.#storing.size >= MAX_PARTS_IN_FLIGHT;
  }

  /** The end of the range that the latest item lies in, or 0 before the first item. */
  get openUntil(): number {
    return this.#open.end;
  }

  add(item: Item, outcome: ItemOutcome): void {
    const { position } = item;
    if (outcome.status === "succeeded") return void this.addSuccesses(position, 1, outcome.records, outcome.files);
    this.#advanceTo(position);
    this.#endPartAt(position);
    this.#open.start = position + 1;
    if (outcome.status === "failed") this.#delivery.failed.push(this.failures.describe(item, outcome.error));
    else if (outcome.status === "deferred")
      this.#delivery.deferred.push({ position, throws: outcome.throws, putOffs: outcome.putOffs || undefined });
    else this.#delivery.abandoned.push(position);
  }

  /** `position` is that of the first of the items. Any others must lie before `openUntil`. */
  addSuccesses(position: number, count: number, records: Records | undefined, files: number): void {
    if (position >= this.#open.end || this.#records.size >= this.#partBytes) this.#cutFor(position);
    this.#counts.items += count;
    this.#counts.files += files;
    if (records) this.#records.addAll(records);
  }

  /** Ends the delivery before a position, and waits until its parts are stored. */
  async finish(stoppedAt: number): Promise<Omit<Delivery, "notes">> {
    this.#advanceTo(stoppedAt);
    this.#endPartAt(stoppedAt);
    await Promise.all(this.#storing);
    return { ...this.#delivery, stoppedAt };
  }

  #cutFor(position: number): void {
    this.#advanceTo(position);
    if (this.#records.size >= this.#partBytes) this.#endPartAt(position);
  }

  /** Passes the ranges that end at or before a position. */
  #advanceTo(position: number): void {
    while (position >= this.#open.end) {
      const next = this.#ranges.pop();
      // The output counts the items of each file, so a range ends with its file even if its part goes on.
      if (next && (next.start === this.#open.end || this.#bridges.has(next.start))) this.#endDoneRange(this.#open.end);
      else this.#endPartAt(this.#open.end);
      if (!next) return;
      this.#open = { start: next.start, end: next.end };
    }
  }

  #endDoneRange(position: number): void {
    const range = { start: this.#open.start, end: Math.min(position, this.#open.end) };
    if (range.end <= range.start) return;
    const done = { ...range, ...this.#counts };
    this.#delivery.done.push(done);
    if (this.#records.count > 0) this.#firstRange ??= done;
    this.#open.start = range.end;
    this.#counts = { items: 0, files: 0 };
  }

  #endPartAt(position: number): void {
    this.#endDoneRange(position);
    if (!this.#firstRange) return;
    this.#store(this.#firstRange);
    this.#firstRange = undefined;
  }

  #store(first: DoneRange): void {
    const { header, fieldsUnseen } = this.setup.format;
    const { count, escaped } = this.#records;
    const content = this.#records.take(header);
    const counts = {
      bytes: content.length,
      records: count,
      ...(escaped > 0 && { escaped }),
      ...(fieldsUnseen?.size && { fieldsUnseen: [...fieldsUnseen] }),
    };
    const { end } = this.#delivery.done.at(-1) ?? first;
    this.#bytesInFlight += counts.bytes;
    const storing = this.setup.output.storePart({ start: first.start, end }, content).then((staged) => {
      first.part = { staged, ...counts, ...(end > first.end && { end }) };
      this.#bytesInFlight -= counts.bytes;
      this.#storing.delete(storing);
      this.listener.onStored();
    });
    this.#storing.add(storing);
    storing.catch(this.listener.onFault);
  }
}
