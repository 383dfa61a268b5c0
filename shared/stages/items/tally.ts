/** Adds up what has become of a batch's items, wherever they ran. */

import type { Chunk } from "../../contract/chunks.js";
import { gaps, inOrder, intersect, joinTouching, rangeAt } from "../../contract/chunks.js";
import type { BatchAnswer, ItemProgress } from "../../contract/items.js";
import { JobError } from "../../errors/errors.js";
import { formatCount, formatCountOf } from "../../wording/counts.js";
import { quote } from "../../wording/printable.js";
import type { DoneRange, FailedItem, StagedPart } from "./order.js";

/** A run starts no more items once this many have failed for the first time. */
export const MAX_NEW_FAILURES = 1000;
const FIRST_ERRORS = 3;

/** How the items of one job stand. */
export interface Standing {
  /** What those that have succeeded add up to. */
  counts: BatchAnswer;
  failed: FailedItem[];
  /** The units that are neither done nor failed. */
  unstarted: Chunk[];
}

export class ItemTally<Part extends StagedPart = StagedPart> {
  /** The ranges whose records are known to be in place, in order. */
  #settled: DoneRange<Part>[] = [];
  #recent: DoneRange<Part>[] = [];
  /**
   * The same units as in those two lists, in ranges that are joined whenever they are looked at. A job may have a million
   * ranges, which are too many to sort at each heartbeat.
   */
  #covered: Chunk[] = [];
  readonly #failed = new Map<number, FailedItem>();

  /** The ranges that are done, in the order of the output. */
  get done(): DoneRange<Part>[] {
    return inOrder(this.#settled.concat(this.#recent));
  }

  /** The items that have failed and have not succeeded since, in the order of the output. */
  get failed(): FailedItem[] {
    return [...this.#failed.values()].sort((a, b) => a.position - b.position);
  }

  /** The parts that have been added since the last `settle`. */
  get recentParts(): Part[] {
    return this.#recent.flatMap(({ part }) => part ?? []);
  }

  add({ done, failed }: { done: readonly DoneRange<Part>[]; failed: readonly FailedItem[] }): void {
    for (const range of done) {
      this.#recent.push(range);
      this.#covered.push(range);
      // A range that is tried again holds nothing but items that have failed.
      for (let position = range.start; position < range.end && this.#failed.delete(position); ) position++;
    }
    for (const item of failed) this.#failed.set(item.position, item);
  }

  /** The ranges must be in order. */
  forgetFailuresIn(ranges: readonly Chunk[]): void {
    if (ranges.length === 0) return;
    for (const position of this.#failed.keys()) if (rangeAt(ranges, position)) this.#failed.delete(position);
  }

  /** Takes back the recent ranges that some parts reach over, so that their items count as unstarted, and returns them. */
  withdraw(isLost: (part: Part) => boolean): DoneRange<Part>[] {
    const [kept, lost]: DoneRange<Part>[][] = [[], []];
    let lostUntil = 0;
    for (const range of inOrder(this.#recent)) {
      if (range.part && isLost(range.part)) lostUntil = range.part.end ?? range.end;
      (range.start < lostUntil ? lost : kept).push(range);
    }
    this.#recent = kept;
    this.#covered = this.#settled.concat(kept);
    return lost;
  }

  /** Makes all that is done final. Ranges are then joined, so that their number follows that of the parts and the gaps. */
  settle(): void {
    const joined: DoneRange<Part>[] = [];
    for (const range of this.done) {
      const last = joined.at(-1);
      if (last?.end !== range.start || range.part) joined.push({ ...range });
      else Object.assign(last, { end: range.end, items: last.items + range.items, files: last.files + range.files });
    }
    [this.#settled, this.#recent] = [joined, []];
  }

  /** The ranges that are done and in which no part begins, with those that touch joined. */
  get withoutParts(): Chunk[] {
    return joinTouching(this.done.filter(({ part }) => !part));
  }

  /** The units of some ranges that are not done. The ranges must be in order. */
  undoneIn(ranges: readonly Chunk[]): Chunk[] {
    return intersect(ranges, gaps(Number.MAX_SAFE_INTEGER, this.done));
  }

  /** How the items in some ranges stand. */
  standingIn(ranges: readonly Chunk[], counts = this.counts): Standing {
    const failed = this.failed.filter(({ position }) => rangeAt(ranges, position));
    return { counts, failed, unstarted: intersect(ranges, this.#untouched()) };
  }

  /** Throws if any unit has been counted twice. */
  checkNoOverlap(): void {
    this.#untouched();
  }

  #untouched(): Chunk[] {
    const untouched = gaps(Number.MAX_SAFE_INTEGER, this.#covered.concat([...this.#failed.keys()].map(unitAt)));
    this.#covered = joinTouching(inOrder(this.#covered));
    return untouched;
  }

  /** What the items that have succeeded add up to. */
  get counts(): BatchAnswer {
    return countsOf(this.#settled.concat(this.#recent));
  }
}

export function countsOf(done: readonly DoneRange[]): BatchAnswer {
  const counts = { items: 0, records: 0, files: 0 };
  for (const { items, files, part } of done) {
    counts.items += items;
    counts.records += part?.records ?? 0;
    counts.files += files;
  }
  return counts;
}

export function hasSucceeded({ failed, unstarted }: Standing): boolean {
  return failed.length === 0 && unstarted.length === 0;
}

export function progressOf({ counts, failed }: Standing): ItemProgress {
  const firstErrors = failed
    .slice(0, FIRST_ERRORS)
    .map(({ error: { code, message }, ...item }) => ({ ...placeIn(item), error: { code, message } }));
  return { done: counts.items, failed: failed.length, firstErrors: firstErrors as ItemProgress["firstErrors"] };
}

/** A job's answer. It throws `ItemsFailed` if any item has failed. `rerun` is a sentence on how to go on. */
export function answerOf(standing: Standing, rerun: string): BatchAnswer {
  const { counts, failed, unstarted } = standing;
  if (hasSucceeded(standing)) return counts;
  const [first] = failed;
  if (!first) throw new Error("the ranges that are done do not cover the job");
  const count =
    unstarted.length === 0
      ? `${formatCount(failed.length)} of ${formatCountOf(failed.length + counts.items, "item", "items")} failed`
      : `${formatCount(failed.length)} items failed, and the rest were not started, since a run starts no more once ${formatCount(MAX_NEW_FAILURES)} have failed`;
  const message = `${count}; the first is at ${placeOfItem(first)}: ${quote(first.error.message, 600)}. ${rerun}`;
  throw new JobError({ code: "ItemsFailed", message, stack: first.error.stack });
}

/** The range that holds only the item at a position. */
export function unitAt(position: number): Chunk {
  return { start: position, end: position + 1 };
}

/** Where an item lies: at a byte of a file, or in a row if the file is Parquet. */
export type Place = Pick<FailedItem, "file" | "byte" | "row" | "line">;

function placeIn({ file, byte, row, line }: Place): Place {
  if (row !== undefined) return { file, row };
  return line === undefined ? { file, byte } : { file, byte, line };
}

export function placeOfItem({ file, byte = 0, row, line }: Place): string {
  const inFile = row === undefined ? `byte ${formatCount(byte)}` : `row ${formatCount(row)}`;
  return `${quote(file, 200)}, ${line === undefined ? inFile : `line ${line}`}`;
}

/** The lines of `failed.jsonl`. */
export function failedLines(failed: readonly FailedItem[]): string[] {
  return failed.map(({ id, itemJson, error: { code, message }, ...rest }) => {
    const place = JSON.stringify({ id, ...placeIn(rest) }).slice(1, -1);
    // The item is JSON already. Parsing it to write it again would round a large whole number.
    const item = itemJson === undefined ? "" : `"item":${itemJson},`;
    return `{${place},${item}"error":${JSON.stringify({ code, message })}}\n`;
  });
}
