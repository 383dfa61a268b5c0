/** Reads the items of an order. */

import pLimit from "p-limit";
import type { Chunk } from "../../contract/chunks.js";
import { firstIndexWhere } from "../../contract/search.js";
import { ChunkReader } from "../../reading/chunk-reader.js";
import type { LentBlock } from "../../reading/lent-block.js";
import { Notes } from "../../reading/notes.js";
import type { ReadSettings } from "../../reading/settings.js";
import type { InputFile } from "../../reading/sources/input-file.js";
import type { SpanToRead } from "../../reading/sources/joined-files.js";
import type { RecordList } from "../../reading/splitters/splitter.js";
import type { Stretch } from "../../stages/items/order.js";
import type { Place } from "../../stages/items/tally.js";
import type { ItemReading } from "./file-item.js";
import { fileItemOf } from "./file-item.js";

/**
 * Cheap items are quicker in large blocks. But an error in a block leaves all of its items undone, so an order begins with
 * small ones. After an error, the next order then gets close to it.
 */
const FIRST_BLOCKS = { count: 16, bytes: 2 ** 16 };
const LATER_BLOCK_BYTES = 2 ** 19;
const EVERYWHERE = [{ start: 0, end: Number.POSITIVE_INFINITY }];

export interface Item {
  readonly position: number;
  /** The name under which the output first saw its file. */
  readonly seenAs: string;
  /** Its offset among the units of that file. */
  readonly offset: number;
  /** Where users are told that it lies. */
  readonly place: Place;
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

export function placeAt({ split }: ReadSettings, file: string, offset: number, line?: number): Place {
  return split === "parquet" ? { file, row: offset } : { file, byte: offset, line };
}

export function wholeFile(file: InputFile, position: number, reading: ItemReading, seenAs = file.name): Item {
  return {
    position,
    seenAs,
    offset: 0,
    place: placeAt(reading.settings, file.name, 0, reading.settings.lineNumbers ? 1 : undefined),
    value: () => fileItemOf(file, reading),
    content: () => file.contentId(),
  };
}

async function* recordsOf(
  stretches: readonly Stretch[],
  files: readonly InputFile[],
  { settings, notes }: ItemReading,
): AsyncGenerator<Item[]> {
  const reader = new ChunkReader(settings, FIRST_BLOCKS.bytes, notes);
  let blocks = 0;
  for await (const { span, block } of reader.blocks(stretches.map((stretch) => spanOf(stretch, files[stretch.file])))) {
    const line = settings.lineNumbers ? span.line : undefined;
    if (line !== undefined) span.line = line + block.linesBetween();
    if (++blocks === FIRST_BLOCKS.count) reader.blockBytes = LATER_BLOCK_BYTES;
    const { base, seenAs, ranges } = span.stretch;
    yield itemsInBlock(settings, block, { file: span.file, base, seenAs, ranges, line });
  }
}

/** What the items of one block have in common. */
interface Origin {
  settings: ReadSettings;
  file: InputFile;
  seenAs: string;
  /** The position of the file's first unit. */
  base: number;
  records: RecordList;
}

/** The items of a block of a file. With `ranges`, it gives only those that begin in one. `line` is the block's first. */
export function itemsInBlock(
  settings: ReadSettings,
  block: LentBlock,
  {
    file,
    base,
    seenAs = file.name,
    ranges = EVERYWHERE,
    line,
  }: { file: InputFile; base: number; line?: number } & Partial<Pick<Stretch, "seenAs" | "ranges">>,
): Item[] {
  const records = block.keepRecords();
  const origin = { settings, file, seenAs, base, records };
  const hasPattern = settings.split instanceof RegExp;
  const items: Item[] = [];
  let counted = block.offset;
  let range = firstIndexWhere(ranges.length, (index) => ranges[index].end > base + block.offset);
  for (let index = 0; index < records.count; index++) {
    const offset = block.offset + records.startOf(index);
    while (range < ranges.length && ranges[range].end <= base + offset) range++;
    if (range === ranges.length) break;
    // Lists of lines leave out blank ones by themselves, but a pattern may make a record of them.
    const isBlank = hasPattern && records.textAt(index).trim() === "";
    if (base + offset < ranges[range].start || isBlank) continue;
    if (line !== undefined) line += block.linesBetween(counted, offset);
    counted = offset;
    items.push(new RecordItem(origin, index, offset, line));
  }
  return items;
}

/** `line` is that of the span's next block. */
function spanOf(stretch: Stretch, file: InputFile): SpanToRead & { stretch: Stretch; line?: number } {
  const { base, ranges, knownStart, isReadWhole } = stretch;
  const inFile = ({ start, end }: Chunk): Chunk => ({ start: start - base, end: end - base });
  const toRead = isReadWhole
    ? { start: 0, end: file.size, needed: ranges.map(inFile) }
    : inFile({ start: ranges[0].start, end: ranges[ranges.length - 1].end });
  return { stretch, file, index: stretch.file, knownStart, line: stretch.knownLine, ...toRead };
}

/** A batch may have millions of these. Instances of a class share their methods, which is cheap. */
class RecordItem implements Item {
  constructor(
    private readonly origin: Origin,
    private readonly index: number,
    readonly offset: number,
    private readonly line: number | undefined,
  ) {}

  get position(): number {
    return this.origin.base + this.offset;
  }

  get seenAs(): string {
    return this.origin.seenAs;
  }

  get place(): Place {
    return placeAt(this.origin.settings, this.origin.file.name, this.offset, this.line);
  }

  value(): unknown {
    return this.origin.records.valueAt(this.index);
  }

  content(): string {
    return this.origin.records.textAt(this.index);
  }
}
