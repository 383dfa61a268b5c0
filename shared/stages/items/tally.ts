/** Adds up what has become of a batch's items, wherever they ran. */

import type { Chunk } from "../../contract/chunks.js";
import { gaps, inOrder, joinTouching, sizeOf } from "../../contract/chunks.js";
import type { BatchAnswer, ItemProgress } from "../../contract/items.js";
import { JobError } from "../../errors/errors.js";
import { formatCount, formatCountOf } from "../../wording/counts.js";
import { quote } from "../../wording/printable.js";
import type { DoneRange, FailedItem, StagedPart } from "./order.js";

/** A run starts no more items once this many have failed for the first time. */
export const MAX_NEW_FAILURES = 1000;
const FIRST_ERRORS = 3;

export class ItemTally<Part extends StagedPart = StagedPart> {
  #done: DoneRange<Part>[] = [];
  readonly #failed = new Map<number, FailedItem>();

  /** The ranges that are done, in the order of the input. */
  get done(): DoneRange<Part>[] {
    return inOrder(this.#done);
  }

  /** The items that have failed and have not succeeded since, in the order of the input. */
  get failed(): FailedItem[] {
    return [...this.#failed.values()].sort((a, b) => a.position - b.position);
  }

  add({ done, failed }: { done: readonly DoneRange<Part>[]; failed: readonly FailedItem[] }): void {
    for (const range of done) {
      this.#done.push(range);
      // A range that is tried again holds nothing but items that have failed.
      for (let position = range.start; position < range.end && this.#failed.delete(position); ) position++;
    }
    for (const item of failed) this.#failed.set(item.position, item);
  }

  /** Takes back all that some parts reach over, so that the items there count as unstarted. */
  withdraw(isLost: (part: Part) => boolean): void {
    let lostUntil = 0;
    this.#done = this.done.filter(({ start, end, part }) => {
      if (part && isLost(part)) lostUntil = part.end ?? end;
      return start >= lostUntil;
    });
  }

  /** The ranges that are done and in which no part begins, with those that touch joined. */
  get withoutParts(): Chunk[] {
    return joinTouching(this.done.filter(({ part }) => !part));
  }

  /** The units of a job of this size that are neither done nor failed. It throws if any unit has been counted twice. */
  unstarted(size: number): Chunk[] {
    return gaps(size, [...this.#done, ...[...this.#failed.keys()].map(unitAt)]);
  }

  /** How many units are done or failed. */
  get settledUnits(): number {
    return this.#done.reduce((sum, range) => sum + sizeOf(range), this.#failed.size);
  }

  get progress(): ItemProgress {
    const firstErrors = this.failed
      .slice(0, FIRST_ERRORS)
      .map(({ file, byte, error: { code, message } }) => ({ file, byte, error: { code, message } }));
    return { done: this.counts.items, failed: this.#failed.size, firstErrors };
  }

  /** Whether every item of a job of this size has succeeded. */
  hasSucceeded(size: number): boolean {
    return this.#failed.size === 0 && this.unstarted(size).length === 0;
  }

  /**
   * The answer of a job of this size. It throws `ItemsFailed` if any item has failed. `rerun` is a sentence on what
   * running the batch again would do.
   */
  answer(size: number, rerun: string): BatchAnswer {
    if (this.hasSucceeded(size)) return this.counts;
    const [first] = this.failed;
    if (!first) throw new Error("the ranges that are done do not cover the job");
    const isComplete = this.unstarted(size).length === 0;
    const failed = this.#failed.size;
    const count = isComplete
      ? `${formatCount(failed)} of ${formatCountOf(failed + this.counts.items, "item", "items")} failed`
      : `${formatCount(failed)} items failed, and the rest were not started, since a run starts no more once ${formatCount(MAX_NEW_FAILURES)} have failed`;
    const message = `${count}; the first is at ${placeOfItem(first)}: ${quote(first.error.message, 600)}. ${rerun}`;
    throw new JobError({ code: "ItemsFailed", message, stack: first.error.stack });
  }

  /** What the items that have succeeded add up to. */
  get counts(): BatchAnswer {
    const counts = { items: 0, records: 0, files: 0 };
    for (const { items, files, part } of this.#done) {
      counts.items += items;
      counts.records += part?.records ?? 0;
      counts.files += files;
    }
    return counts;
  }
}

/** The range that holds only the item at a position. */
export function unitAt(position: number): Chunk {
  return { start: position, end: position + 1 };
}

export function placeOfItem({ file, byte }: Pick<FailedItem, "file" | "byte">): string {
  return `${quote(file, 200)}, byte ${formatCount(byte)}`;
}

/** The lines of `failed.jsonl`. */
export function failedLines(failed: readonly FailedItem[]): string[] {
  return failed.map(({ id, file, byte, itemJson, error: { code, message } }) => {
    const place = JSON.stringify({ id, file, byte }).slice(1, -1);
    // The item is JSON already. Parsing it to write it again would round a large whole number.
    const item = itemJson === undefined ? "" : `"item":${itemJson},`;
    return `{${place},${item}"error":${JSON.stringify({ code, message })}}\n`;
  });
}
