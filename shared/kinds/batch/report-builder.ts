/**
 * Makes an order's report from the outcomes of its items, which it gets in the order of the input. It gathers their
 * records in parts, and stores each part when it ends. That is at an item that has no success, at the end of a range,
 * and when the part is large. So a failed item's record can later take its place between two parts.
 */

import type { Chunk } from "../../contract/chunks.js";
import { joinTouching } from "../../contract/chunks.js";
import type { DeferredItem, DoneRange, FailedItem, ItemReport, Stretch } from "../../stages/items/order.js";
import type { ItemOutput } from "../../stages/items/stage.js";

const PART_BYTES = 16 * 2 ** 20;
/** Records become bytes this many characters at a time, which frees the blocks that their strings were cut from. */
const PIECE_CHARACTERS = 2 ** 16;
const MAX_PARTS_IN_FLIGHT = 16;

export class ReportBuilder {
  readonly #report: Omit<ItemReport, "stoppedAt"> = { done: [], failed: [], abandoned: [], deferred: [] };
  /** The order's ranges that have not been passed yet, with the next one last. */
  readonly #ranges: Chunk[];
  /** The range that is being filled, as far as it could reach. */
  #open: Chunk;
  #counts = { items: 0, files: 0, records: 0, bytes: 0 };
  #pieces: Uint8Array[] = [];
  #text = "";
  readonly #storing = new Set<Promise<void>>();
  #bytesInFlight = 0;

  /** `onStored` is called when a part has been stored, and `onFault` if one cannot be. */
  constructor(
    stretches: readonly Stretch[],
    private readonly output: ItemOutput,
    private readonly listener: { onStored(): void; onFault(error: unknown): void },
  ) {
    this.#ranges = joinTouching(stretches.flatMap(({ ranges }) => ranges)).reverse();
    this.#open = { start: 0, end: 0 };
  }

  /** Whether so much is on its way to the output that no more items should start for now. */
  get isBehind(): boolean {
    const isNextPartFull = this.#counts.bytes >= PART_BYTES / 2 && this.#bytesInFlight >= PART_BYTES;
    return isNextPartFull || this.#storing.size >= MAX_PARTS_IN_FLIGHT;
  }

  addSuccess(position: number, record: string | undefined, files: number): void {
    if (position >= this.#open.end || this.#counts.bytes >= PART_BYTES) this.#cutFor(position);
    this.#counts.items++;
    this.#counts.files += files;
    if (record === undefined) return;
    this.#counts.records++;
    this.#text += `${record}\n`;
    if (this.#text.length >= PIECE_CHARACTERS) this.#encodeText();
  }

  addFailure(item: FailedItem): void {
    this.#leaveOut(item.position);
    this.#report.failed.push(item);
  }

  addAbandoned(position: number): void {
    this.#leaveOut(position);
    this.#report.abandoned.push(position);
  }

  addDeferred(item: DeferredItem): void {
    this.#leaveOut(item.position);
    this.#report.deferred.push(item);
  }

  /** Ends the report before a position, and waits until its parts are stored. */
  async finish(stoppedAt: number): Promise<ItemReport> {
    this.#advanceTo(stoppedAt);
    this.#endDoneRange(stoppedAt);
    await Promise.all(this.#storing);
    return { ...this.#report, stoppedAt };
  }

  #cutFor(position: number): void {
    this.#advanceTo(position);
    if (this.#counts.bytes >= PART_BYTES) this.#endDoneRange(position);
  }

  #leaveOut(position: number): void {
    this.#advanceTo(position);
    this.#endDoneRange(position);
    this.#open.start = position + 1;
  }

  /** Passes the ranges that end at or before a position. */
  #advanceTo(position: number): void {
    while (position >= this.#open.end) {
      this.#endDoneRange(this.#open.end);
      const next = this.#ranges.pop();
      if (!next) return;
      this.#open = { ...next };
    }
  }

  #endDoneRange(position: number): void {
    const range = { start: this.#open.start, end: Math.min(position, this.#open.end) };
    if (range.end <= range.start) return;
    this.#encodeText();
    const { items, files, records } = this.#counts;
    const done: DoneRange = { ...range, items, files };
    this.#report.done.push(done);
    if (records > 0) this.#store(done, Buffer.concat(this.#pieces), records);
    this.#open.start = range.end;
    this.#counts = { items: 0, files: 0, records: 0, bytes: 0 };
    this.#pieces = [];
  }

  #encodeText(): void {
    const piece = Buffer.from(this.#text);
    this.#pieces.push(piece);
    this.#counts.bytes += piece.length;
    this.#text = "";
  }

  #store(done: DoneRange, body: Uint8Array, records: number): void {
    const bytes = body.length;
    this.#bytesInFlight += bytes;
    const storing = this.output.storePart({ start: done.start, end: done.end }, body).then((staged) => {
      done.part = { staged, bytes, records };
      this.#bytesInFlight -= bytes;
      this.#storing.delete(storing);
      this.listener.onStored();
    });
    this.#storing.add(storing);
    storing.catch(this.listener.onFault);
  }
}
