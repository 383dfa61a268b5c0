/** Notes where the records of a block lie while its rows are checked, and makes their values when they are asked for. */

import { type Cells, type MakeRecord, recordMakerFor } from "../record-maker.js";
import type { RecordList } from "../splitters/splitter.js";
import type { Room } from "../text/cursor.js";
import { viewOf } from "./field-cache.js";
import type { Layout } from "./layout.js";
import type { RowScanner } from "./row-scanner.js";
import { shortTextOf } from "./short-text.js";

/**
 * How many slots the kernel has, which must agree with `SLOTS` in `wasm/csv-rows.ts`. Within a block, fields with the same
 * slot have the same text, unless it is slot 0.
 */
export const SLOTS = 2 ** 10;

/** It is cleared for each block of a file. */
export class FoundRows {
  count = 0;
  /** Its edges are, for each record, the start and the end of its row, and then the start, end and slot of each column. */
  #room!: Room;
  readonly #edgesPerRow: number;
  #make: MakeRecord | undefined;

  constructor(
    private readonly columns: Layout["columns"],
    private readonly scanner: RowScanner,
  ) {
    this.#edgesPerRow = 2 + 3 * columns.length;
  }

  /** `room` is that of the cursor which the next block comes from. */
  clear(room: Room): void {
    this.#room = room;
    this.count = 0;
  }

  /** Adds the row that the scanner has scanned last, which began at `start`. */
  add(start: number): void {
    const { columns, scanner } = this;
    let edge = this.count++ * this.#edgesPerRow;
    this.#makeRoom();
    const edges = this.#room.edges;
    edges[edge++] = start;
    edges[edge++] = scanner.contentEnd;
    for (let column = 0; column < columns.length; column++) {
      edges[edge++] = scanner.fieldStarts[columns[column].field];
      edges[edge++] = scanner.fieldEnds[columns[column].field];
      edges[edge++] = 0;
    }
  }

  /** Adds rows whose edges have been found elsewhere, in the same form. */
  addEdges(edges: Int32Array): void {
    const at = this.count * this.#edgesPerRow;
    this.count += edges.length / this.#edgesPerRow;
    this.#makeRoom();
    this.#room.edges.set(edges, at);
  }

  startOf(index: number): number {
    return this.#room.edges[index * this.#edgesPerRow];
  }

  /** Unless it `isKept`, the list is good only until the next block. */
  list(bytes: Buffer, isKept: boolean): RecordList {
    const edges = isKept ? this.#room.edges.slice(0, this.count * this.#edgesPerRow) : this.#room.edges;
    this.#make ??= makerFor(this.columns);
    return new RowList(this.count, bytes, edges, this.#edgesPerRow, this.scanner, this.#make);
  }

  #makeRoom(): void {
    const needed = this.count * this.#edgesPerRow;
    if (needed <= this.#room.edges.length) return;
    const larger = new Int32Array(2 * needed);
    larger.set(this.#room.edges);
    this.#room.edges = larger;
  }
}

/** As a class, it has the same methods for every block, so V8 can take them into the loop of the user's code. */
class RowList implements RecordList, Cells {
  private readonly view: DataView;
  private readonly textsBySlot = new Array<string | undefined>(SLOTS).fill(undefined);

  constructor(
    readonly count: number,
    private readonly bytes: Buffer,
    private readonly edges: Int32Array,
    private readonly edgesPerRow: number,
    private readonly scanner: RowScanner,
    private readonly make: MakeRecord,
  ) {
    this.view = viewOf(bytes);
  }

  startOf(index: number): number {
    return this.edges[index * this.edgesPerRow];
  }

  textAt(index: number): string {
    return this.scanner.encoding.decode(this.bytes, this.startOf(index), this.edges[index * this.edgesPerRow + 1]);
  }

  valueAt(index: number): unknown {
    return this.make(this, index);
  }

  cellAt(index: number, column: number): string {
    const edge = index * this.edgesPerRow + 2 + 3 * column;
    return this.textsBySlot[this.edges[edge + 2]] ?? this.decode(edge);
  }

  private decode(edge: number): string {
    const { edges } = this;
    const start = edges[edge];
    const end = edges[edge + 1];
    const text = shortTextOf(this.bytes, start, end) ?? this.scanner.textOf(this.bytes, this.view, start, end);
    if (edges[edge + 2] !== 0) this.textsBySlot[edges[edge + 2]] = text;
    return text;
  }
}

function makerFor(columns: Layout["columns"]): MakeRecord {
  const make = recordMakerFor(columns.map(({ name }) => name));
  const { name = "", alias } = columns.find((column) => column.alias) ?? {};
  if (!alias) return make;
  return (cells, row) => {
    const record = make(cells, row);
    return Object.defineProperty(record, alias, { value: record[name] });
  };
}
