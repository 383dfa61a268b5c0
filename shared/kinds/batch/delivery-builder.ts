/**
 * Makes an order's delivery from the outcomes of its items, which it gets in the order of the input. It gathers their
 * records in parts, and stores each part when it ends. That is at an item that has no success, at the end of a range
 * that neither touches the next nor has a bridge to it, and when the part is large. So a failed item's record can later take its place between two parts.
 */

import type { Chunk } from "../../contract/chunks.js";
import { joinTouching } from "../../contract/chunks.js";
import type { Delivery, DoneRange, ItemOrder } from "../../stages/items/order.js";
import type { ItemOutput } from "../../stages/items/stage.js";
import type { FailedItems } from "./failed-item.js";
import type { ItemOutcome } from "./item-call.js";
import type { Item } from "./items.js";

const PART_BYTES = 16 * 2 ** 20;
/** Records become bytes this many characters at a time, which frees the blocks that their strings were cut from. */
const PIECE_CHARACTERS = 2 ** 16;
const MAX_PARTS_IN_FLIGHT = 16;

/** The part that is being filled. */
interface OpenPart {
  pieces: Uint8Array[];
  records: number;
  bytes: number;
  /** The range that has its first record, once that range has ended. */
  first?: DoneRange;
}

export class DeliveryBuilder {
  readonly #delivery: Omit<Delivery, "stoppedAt" | "notes"> = { done: [], failed: [], abandoned: [], deferred: [] };
  /** The order's ranges that have not been passed yet, with the next one last. */
  readonly #ranges: Chunk[];
  /** The range that is being filled, as far as it could reach. */
  #open: Chunk;
  readonly #bridges: ReadonlySet<number>;
  #counts = { items: 0, files: 0 };
  #part: OpenPart = { pieces: [], records: 0, bytes: 0 };
  #text = "";
  readonly #storing = new Set<Promise<void>>();
  #bytesInFlight = 0;

  /** `onStored` is called when a part has been stored, and `onFault` if one cannot be. */
  constructor(
    { stretches, bridges }: ItemOrder,
    private readonly output: ItemOutput,
    private readonly failures: FailedItems,
    private readonly listener: { onStored(): void; onFault(error: unknown): void },
  ) {
    this.#ranges = stretches.flatMap(({ ranges }) => joinTouching(ranges)).reverse();
    this.#bridges = new Set(bridges);
    this.#open = { start: 0, end: 0 };
  }

  /** Whether so much is on its way to the output that no more items should start for now. */
  get isBehind(): boolean {
    const isNextPartFull = this.#part.bytes >= PART_BYTES / 2 && this.#bytesInFlight >= PART_BYTES;
    return isNextPartFull || this.#storing.size >= MAX_PARTS_IN_FLIGHT;
  }

  add(item: Item, outcome: ItemOutcome): void {
    const { position } = item;
    if (outcome.status === "succeeded") return void this.#addSuccess(position, outcome.record, outcome.files);
    this.#advanceTo(position);
    this.#endPartAt(position);
    this.#open.start = position + 1;
    if (outcome.status === "failed") this.#delivery.failed.push(this.failures.describe(item, outcome.error));
    else if (outcome.status === "deferred") this.#delivery.deferred.push({ position, throws: outcome.throws });
    else this.#delivery.abandoned.push(position);
  }

  #addSuccess(position: number, record: string | undefined, files: number): void {
    if (position >= this.#open.end || this.#part.bytes >= PART_BYTES) this.#cutFor(position);
    this.#counts.items++;
    this.#counts.files += files;
    if (record === undefined) return;
    this.#part.records++;
    this.#text += `${record}\n`;
    if (this.#text.length >= PIECE_CHARACTERS) this.#encodeText();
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
    if (this.#part.bytes >= PART_BYTES) this.#endPartAt(position);
  }

  /** Passes the ranges that end at or before a position. */
  #advanceTo(position: number): void {
    while (position >= this.#open.end) {
      const next = this.#ranges.pop();
      // The output counts the items of each file, so a range ends with its file even if its part goes on.
      if (next && (next.start === this.#open.end || this.#bridges.has(next.start))) this.#endDoneRange(this.#open.end);
      else this.#endPartAt(this.#open.end);
      if (!next) return;
      this.#open = { ...next };
    }
  }

  #endDoneRange(position: number): void {
    const range = { start: this.#open.start, end: Math.min(position, this.#open.end) };
    if (range.end <= range.start) return;
    const done = { ...range, ...this.#counts };
    this.#delivery.done.push(done);
    if (this.#part.records > 0) this.#part.first ??= done;
    this.#open.start = range.end;
    this.#counts = { items: 0, files: 0 };
  }

  #endPartAt(position: number): void {
    this.#endDoneRange(position);
    if (!this.#part.first) return;
    this.#encodeText();
    this.#store(this.#part.first, this.#part);
    this.#part = { pieces: [], records: 0, bytes: 0 };
  }

  #encodeText(): void {
    const piece = Buffer.from(this.#text);
    this.#part.pieces.push(piece);
    this.#part.bytes += piece.length;
    this.#text = "";
  }

  #store(first: DoneRange, { pieces, records, bytes }: OpenPart): void {
    const { end } = this.#delivery.done.at(-1) ?? first;
    this.#bytesInFlight += bytes;
    const storing = this.output.storePart({ start: first.start, end }, Buffer.concat(pieces)).then((staged) => {
      first.part = { staged, bytes, records, ...(end > first.end && { end }) };
      this.#bytesInFlight -= bytes;
      this.#storing.delete(storing);
      this.listener.onStored();
    });
    this.#storing.add(storing);
    storing.catch(this.listener.onFault);
  }
}
