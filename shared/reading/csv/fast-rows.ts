/**
 * Finds the plain rows of a block with the WebAssembly of `wasm/csv-rows.ts`. A row is plain if it is well formed and
 * nothing in `Oddities` holds for it. Any other is left to the row scanner, which alone has the rules and the errors.
 */

import { CSV_ROWS } from "#wasm";
import type { Encoding } from "../text/encodings.js";
import { type FoundRows, SLOTS } from "./found-rows.js";
import type { Layout } from "./layout.js";

/** The signs of a well-formed row that may be no record, or may need a warning. */
export interface Oddities {
  /** It has no bytes but these. */
  fillers: readonly number[];
  /** It begins with one of these. */
  firstBytes: readonly number[];
  /** Each of its fields has one of these outlines, as `outlineOf` gives them. */
  outlines: ReadonlySet<number>;
  /** If this is true: it has a line end within quotes. */
  linesInQuotes: boolean;
}

interface Kernel {
  memory: WebAssembly.Memory;
  setDialect(delimiter: number, quotes: boolean, leavesLinesInQuotes: boolean, width: number, columns: number): void;
  setTables(
    fields: number,
    kinds: number,
    outlines: number,
    values: number,
    delimiters: number,
    lineEnds: number,
  ): void;
  findRows(start: number, limit: number, edgesFrom: number, edgesTo: number): number;
  edgesEnd(): number;
}

/** The kernel sees no more of a block than this. It reads and writes a little beyond the end of the text and of each list. */
const TEXT_BYTES = 2 ** 21;
const SLACK_BYTES = 2 ** 10;
const MAX_COLUMNS = 2 ** 16;
const PAGE_BYTES = 2 ** 16;

/**
 * Where each part of the kernel's memory begins. The system gives it only the pages that it touches.
 * One row may be all the text, and so may have as many delimiters. But no more rows end in a strip than it has bytes.
 */
const KINDS = TEXT_BYTES + SLACK_BYTES;
const OUTLINES = KINDS + 2 ** 8;
const FIELDS = OUTLINES + 2 ** 16;
const VALUES = FIELDS + 4 * MAX_COLUMNS;
const DELIMITERS = VALUES + (1 + 16) * SLOTS;
const LINE_ENDS = DELIMITERS + 4 * TEXT_BYTES + SLACK_BYTES;
const EDGES = LINE_ENDS + 2 ** 16;
const END = EDGES + 2 ** 20;

/** The kernel has the same two bits. */
const FILLS_A_BLANK_ROW = 1;
const BEGINS_AN_ODD_ROW = 2;

/** A thread has one kernel. It is null if this Node.js cannot run it, as with `--jitless`. */
let loaded: { kernel: Kernel; bytes: Uint8Array; words: Int32Array; user?: FastRows } | null | undefined;

export class FastRows {
  /** It is undefined for a file whose rows the kernel cannot find. */
  static for(layout: Layout, encoding: Encoding, oddities: Oddities): FastRows | undefined {
    const { dialect, columns } = layout;
    const suits = !dialect.spaced && !dialect.padded && !encoding.isLeadByte && columns.length <= MAX_COLUMNS;
    return suits && layout.width > 0 ? new FastRows(layout, oddities) : undefined;
  }

  private constructor(
    private readonly layout: Layout,
    private readonly oddities: Oddities,
  ) {}

  /**
   * Call it once for a block, with its bytes. It returns a function that adds the plain rows from an index on, and gives the
   * index of the next. That is good until any code awaits, since another file may then use the kernel.
   */
  open(block: Buffer, rows: FoundRows): (start: number) => number {
    if (loaded === undefined) loaded = load();
    if (!loaded) return (start) => start;
    const { kernel, bytes, words } = loaded;
    if (loaded.user !== this) this.#setUp(kernel, bytes, words);
    loaded.user = this;
    bytes.fill(0, VALUES, VALUES + SLOTS);
    const limit = Math.min(block.length, TEXT_BYTES);
    bytes.set(block.subarray(0, limit));
    return (start) => {
      const next = kernel.findRows(start, limit, EDGES, END);
      rows.addEdges(words.subarray(EDGES / 4, kernel.edgesEnd() / 4));
      return next;
    };
  }

  #setUp(kernel: Kernel, bytes: Uint8Array, words: Int32Array): void {
    const { dialect, width, columns } = this.layout;
    const { fillers, firstBytes, outlines, linesInQuotes } = this.oddities;
    kernel.setDialect(dialect.delimiter.charCodeAt(0), dialect.quotes, linesInQuotes, width, columns.length);
    bytes.fill(0, KINDS, FIELDS);
    for (const byte of fillers) bytes[KINDS + byte] |= FILLS_A_BLANK_ROW;
    for (const byte of firstBytes) bytes[KINDS + byte] |= BEGINS_AN_ODD_ROW;
    for (const outline of outlines) bytes[OUTLINES + outline] = 1;
    for (const [column, { field }] of columns.entries()) words[FIELDS / 4 + column] = field;
  }
}

function load(): typeof loaded {
  try {
    const instance = new WebAssembly.Instance(new WebAssembly.Module(Buffer.from(CSV_ROWS, "base64")));
    const kernel = instance.exports as unknown as Kernel;
    kernel.memory.grow(Math.ceil(END / PAGE_BYTES));
    kernel.setTables(FIELDS, KINDS, OUTLINES, VALUES, DELIMITERS, LINE_ENDS);
    return { kernel, bytes: new Uint8Array(kernel.memory.buffer), words: new Int32Array(kernel.memory.buffer) };
  } catch {
    return null;
  }
}
