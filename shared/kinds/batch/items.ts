/** Reads the items of an order. */

import pLimit from "p-limit";
import { firstIndexWhere } from "../../contract/search.js";
import type { SpanToRead } from "../../reading/chunk-reader.js";
import { ChunkReader } from "../../reading/chunk-reader.js";
import type { LentBlock } from "../../reading/lent-block.js";
import { Notes } from "../../reading/notes.js";
import type { ReadSettings } from "../../reading/settings.js";
import type { InputFile } from "../../reading/sources/input-file.js";
import type { RecordList } from "../../reading/splitters/splitter.js";
import type { Stretch } from "../../stages/items/order.js";
import type { ItemReading } from "./file-item.js";
import { fileItemOf } from "./file-item.js";

/** The strings of a small block die young, which is cheap. */
const BLOCK_BYTES = 2 ** 16;
const EVERYWHERE = [{ start: 0, end: Number.POSITIVE_INFINITY }];

export interface Item {
  readonly position: number;
  /** The name of its file. */
  readonly file: string;
  /** The name under which the output first saw that file. */
  readonly seenAs: string;
  /** Its offset in that file's text. */
  readonly byte: number;
  /** The line on which it begins, if the batch has line numbers. */
  readonly line: number | undefined;
  /** Makes what `each` gets, anew for each try. It throws if the item cannot be parsed. */
  value(): unknown;
  /** A text that differs for an item with other content. */
  content(): string;
}

/** Gives the items in order, some at a time. Each stays good for as long as it is needed. */
export function itemsOf(
  stretches: readonly Stretch[],
  files: readonly InputFile[],
  reading: ItemReading,
): AsyncIterable<Item[]> | Iterable<Item[]> {
  if (reading.settings.split !== "files") return recordsOf(stretches, files, reading);
  return [stretches.map(({ file, base, seenAs }) => wholeFile(files[file], base, reading, seenAs))];
}

/** How items are read while a job is planned. What is odd about them is noted when they are worked on. */
export function readingInPlan(settings: ItemReading["settings"]): ItemReading {
  return { settings, notes: new Notes(), turns: { inTurn: pLimit(1), itemsAtOnce: 1 }, onFault() {} };
}

export function wholeFile(file: InputFile, position: number, reading: ItemReading, seenAs = file.name): Item {
  return {
    position,
    file: file.name,
    seenAs,
    byte: 0,
    line: reading.settings.lineNumbers ? 1 : undefined,
    value: () => fileItemOf(file, reading),
    content: () => file.contentId(),
  };
}

async function* recordsOf(
  stretches: readonly Stretch[],
  files: readonly InputFile[],
  { settings, notes }: ItemReading,
): AsyncGenerator<Item[]> {
  const reader = new ChunkReader(settings, BLOCK_BYTES, notes);
  for await (const { span, block } of reader.blocks(stretches.map((stretch) => spanOf(stretch, files[stretch.file])))) {
    const line = settings.lineNumbers ? span.line : undefined;
    if (line !== undefined) span.line = line + block.linesBetween();
    yield itemsInBlock(settings, block, { ...span.stretch, name: span.file.name, line });
  }
}

/** The items of a block of the file that has this name. With `ranges`, it gives only those that begin in one. `line` is the block's first. */
export function itemsInBlock(
  { split }: ReadSettings,
  block: LentBlock,
  {
    name,
    base,
    seenAs = name,
    ranges = EVERYWHERE,
    line,
  }: { name: string; base: number; line?: number } & Partial<Stretch>,
): Item[] {
  const records = block.keepRecords();
  const items: Item[] = [];
  let counted = block.offset;
  let range = firstIndexWhere(ranges.length, (index) => ranges[index].end > base + block.offset);
  for (let index = 0; index < records.count; index++) {
    const byte = block.offset + records.startOf(index);
    while (range < ranges.length && ranges[range].end <= base + byte) range++;
    if (range === ranges.length) break;
    // Lists of lines leave out blank ones by themselves, but a pattern may make a record of them.
    const isBlank = split instanceof RegExp && records.textAt(index).trim() === "";
    if (base + byte < ranges[range].start || isBlank) continue;
    if (line !== undefined) line += block.linesBetween(counted, byte);
    counted = byte;
    items.push(new RecordItem(base + byte, name, seenAs, byte, line, records, index));
  }
  return items;
}

/** `line` is that of the span's next block. */
function spanOf(stretch: Stretch, file: InputFile): SpanToRead & { stretch: Stretch; line?: number } {
  const { base, ranges, knownStart, isReadWhole } = stretch;
  const [start, end] = [ranges[0].start - base, ranges[ranges.length - 1].end - base];
  const place = isReadWhole ? { start: 0, end: file.size, textEnd: end } : { start, end };
  return { stretch, file, index: stretch.file, knownStart, line: stretch.knownLine, ...place };
}

/** A batch may have millions of these. Instances of a class share their methods, which is cheap. */
class RecordItem implements Item {
  constructor(
    readonly position: number,
    readonly file: string,
    readonly seenAs: string,
    readonly byte: number,
    readonly line: number | undefined,
    private readonly records: RecordList,
    private readonly index: number,
  ) {}

  value(): unknown {
    return this.records.valueAt(this.index);
  }

  content(): string {
    return this.records.textAt(this.index);
  }
}
