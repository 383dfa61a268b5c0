/** A Parquet file whose footer has been read. It decodes the wanted columns of some rows at a time, with hyparquet. */

import type { ColumnChunk, ColumnMetaData, FileMetaData, SchemaTree } from "hyparquet";
import type { Chunk } from "../../contract/chunks.js";
import { sizeOf } from "../../contract/chunks.js";
import { isJobError, messageOf } from "../../errors/errors.js";
import { formatCount } from "../../wording/counts.js";
import { printable, quote } from "../../wording/printable.js";
import { checkHasColumns, fieldsNamed } from "../columns.js";
import type * as OnDemand from "../on-demand/hyparquet.js";
import { recordMakerFor } from "../record-maker.js";
import { badFile, type InputFile } from "../sources/input-file.js";
import { HeldBytes } from "./held-bytes.js";
import { checkPages, compressorsOfNode } from "./pages.js";
import { type Convert, converterFor, holdsVariant, parsersFor, withoutAnnotations } from "./values.js";

type Hyparquet = typeof OnDemand;

/** A decoded value takes about this much memory, besides its own bytes. */
const BYTES_PER_VALUE = 16;
const MAGIC = "PAR1";
const MAGIC_IF_ENCRYPTED = "PARE";

export interface RowGroup {
  /** The numbers of its rows, which count from 0 within the file. */
  rows: Chunk;
  firstByte: number;
  /** About how much memory the wanted columns of one row take. */
  bytesPerRow: number;
  /** Where those columns lie in the file. */
  ranges: Chunk[];
}

/** Gives the record of a row, by its number within the file. */
export type RecordMaker = (row: number) => unknown;

interface Column {
  /** The name that records have for it. */
  name: string;
  node: SchemaTree;
  convert: Convert;
}

export class ParquetFile {
  /** Those that have rows, in the order of their rows. */
  readonly groups: RowGroup[] = [];
  readonly #columns: Column[];
  /** Whether any text that was decoded was not UTF-8. */
  hasInvalidText = false;
  #heldGroup: RowGroup | undefined;
  #scan: ReturnType<Hyparquet["parquetScan"]> | undefined;

  /** Without `wanted`, records have all columns. The file must not be empty. */
  static async open(file: InputFile, wanted?: readonly string[]): Promise<ParquetFile> {
    const hyparquet = await import("../on-demand/hyparquet.js");
    const held = new HeldBytes(file);
    const place = quote(file.name, 200);
    const ending = String.fromCharCode(...(await held.fetchTail()).subarray(-MAGIC.length));
    if (ending === MAGIC_IF_ENCRYPTED) throw badFile(place, "it is encrypted Parquet, which gridfan cannot read");
    if (ending !== MAGIC)
      throw badFile(
        place,
        "it is not Parquet, or is cut off or packed; if it is not data, leave it out with --exclude",
      );
    return orDamaged(held, place, "its footer", async () => {
      const metadata = await hyparquet.parquetMetadataAsync(held, { initialFetchSize: 8, geoparquet: false });
      return new ParquetFile(file, held, hyparquet, metadata, wanted);
    });
  }

  private constructor(
    private readonly file: InputFile,
    private readonly held: HeldBytes,
    private readonly hyparquet: Hyparquet,
    private readonly metadata: FileMetaData,
    wanted: readonly string[] | undefined,
  ) {
    const place = quote(file.name, 200);
    const { children } = hyparquet.parquetSchema(metadata);
    this.#columns = columnsOf(children, wanted, place);
    checkRowCounts(metadata, children);
    const names = new Set(this.#columns.map(({ node }) => node.element.name));
    for (const { columns, num_rows } of metadata.row_groups.filter((group) => group.num_rows !== 0n)) {
      const all = columns.map((column) => describedIn(column, place));
      const own = all.filter(({ path_in_schema: [name] }) => names.has(name));
      // hyparquet knows a field by its path with dots, and would take one of these for the other.
      if (new Set(own.map(({ path_in_schema }) => path_in_schema.join("."))).size < own.length)
        throw new Error("two fields have the same path");
      const rows = { start: this.rowCount, end: this.rowCount + Number(num_rows) };
      const firstByte = all.reduce((first, column) => Math.min(first, rangeOf(column).start), file.size);
      if (!(sizeOf(rows) > 0 && firstByte >= 0 && firstByte < file.size)) throw new Error("a row group lies nowhere");
      const bytes = own.reduce((sum, column) => sum + memoryFor(column), 0);
      this.groups.push({ rows, firstByte, bytesPerRow: Math.max(1, bytes / sizeOf(rows)), ranges: own.map(rangeOf) });
    }
  }

  get rowCount(): number {
    return this.groups.at(-1)?.rows.end ?? 0;
  }

  /** Decodes some rows of one group. The group's columns are fetched only if the last call was for another. */
  async read(group: RowGroup, rows: Chunk): Promise<RecordMaker> {
    const [columns, place] = [this.#columns, placeOfRow(this.file, group.rows.start)];
    if (this.#heldGroup !== group) await orDamaged(this.held, place, "its row group", () => this.#hold(group));
    const decoded: { values: ArrayLike<unknown>; firstRow: number }[] = [];
    for (const { node } of columns) {
      const { name } = node.element;
      // hyparquet can skip the pages only of a flat column. Any other is decoded whole, once for all calls.
      const range = isFlat(node) ? rows : group.rows;
      const what = `the column ${quote(name)} of its row group`;
      const values = await orDamaged(this.held, place, what, () => this.#decode(name, range));
      decoded.push({ values, firstRow: range.start });
    }
    const make = recordMakerFor(columns.map(({ name }) => name));
    const cells = {
      cellAt: (row: number, column: number) =>
        columns[column].convert(decoded[column].values[row - decoded[column].firstRow]),
    };
    return (row) => {
      try {
        return make(cells, row);
      } catch (error) {
        throw damaged(placeOfRow(this.file, row), "the row", error);
      }
    };
  }

  async #hold(group: RowGroup): Promise<void> {
    await this.held.hold(group.ranges);
    for (const range of group.ranges) checkPages(this.held.viewOf(range) as Uint8Array, this.hyparquet);
    this.#heldGroup = group;
  }

  async #decode(column: string, rows: Chunk): Promise<ArrayLike<unknown>> {
    const { hyparquet, metadata } = this;
    this.#scan ??= hyparquet.parquetScan({
      file: this.held,
      metadata: { ...metadata, schema: withoutAnnotations(hyparquet.parquetSchema(metadata)) },
      compressors: { ...hyparquet.compressors, ...compressorsOfNode() },
      parsers: parsersFor(() => {
        this.hasInvalidText = true;
      }),
      utf8: false,
      useOffsetIndex: false,
    });
    const values = await (await this.#scan).readColumn({ column, rowStart: rows.start, rowEnd: rows.end });
    if (values.length !== sizeOf(rows) || (values as unknown[]).includes(undefined))
      throw new Error("some of its values are missing");
    return values;
  }
}

export function placeOfRow(file: InputFile, row: number): string {
  return `${quote(file.name, 200)}, row ${formatCount(row)}`;
}

function columnsOf(nodes: readonly SchemaTree[], wanted: readonly string[] | undefined, place: string): Column[] {
  const names = nodes.map(({ element }) => element.name);
  if (!names.every((name) => typeof name === "string")) throw new Error("a column has no name");
  checkHasColumns(names, wanted ?? [], place);
  return (wanted ?? names).map((name) => {
    const isExact = names.indexOf(name) >= 0 && names.indexOf(name) === names.lastIndexOf(name);
    const [field, another] = isExact ? [names.indexOf(name)] : fieldsNamed(names, name);
    const remedy = "name the columns that you need in columns";
    if (another !== undefined) throw badFile(place, `it has the column ${quote(name)} twice; ${remedy}`);
    if (holdsVariant(nodes[field]))
      throw badFile(place, `the column ${quote(name)} holds a Variant, which gridfan cannot read; ${remedy}`);
    return { name, node: nodes[field], convert: converterFor(nodes[field]) };
  });
}

function isFlat({ element, children }: SchemaTree): boolean {
  return children.length === 0 && element.repetition_type !== "REPEATED";
}

/** A footer has no checksum, and a count that is too low would lose rows in silence. Some writers leave the total at 0. */
function checkRowCounts({ row_groups: groups, num_rows: total }: FileMetaData, nodes: readonly SchemaTree[]): void {
  const flat = new Set(nodes.filter(isFlat).map(({ element }) => element.name));
  const fitsColumns = ({ columns, num_rows }: FileMetaData["row_groups"][number]): boolean =>
    columns.every(
      ({ meta_data: column }) => !column || !flat.has(column.path_in_schema[0]) || column.num_values === num_rows,
    );
  const fitsTotal = total === 0n || total === groups.reduce((sum, { num_rows }) => sum + num_rows, 0n);
  if (!fitsTotal || !groups.every(fitsColumns)) throw new Error("its counts of rows do not agree");
}

function describedIn({ meta_data, file_path }: ColumnChunk, place: string): ColumnMetaData {
  if (file_path) throw badFile(place, "it is a summary of other Parquet files; leave it out with --exclude");
  if (!meta_data) throw new Error("a column is encrypted or has no description");
  return meta_data;
}

function rangeOf({ dictionary_page_offset, data_page_offset, total_compressed_size }: ColumnMetaData): Chunk {
  const start = Number(dictionary_page_offset || data_page_offset);
  return { start, end: start + Number(total_compressed_size) };
}

function memoryFor({ total_uncompressed_size, num_values }: ColumnMetaData): number {
  return Number(total_uncompressed_size) + BYTES_PER_VALUE * Number(num_values);
}

/** Words whatever hyparquet throws as an error of the file. */
async function orDamaged<T>(held: HeldBytes, place: string, what: string, action: () => Promise<T>): Promise<T> {
  try {
    return await action();
  } catch (error) {
    if (held.faults.has(error) || isJobError(error)) throw error;
    throw damaged(place, what, error);
  }
}

function damaged(place: string, what: string, error: unknown): Error {
  return badFile(
    place,
    `${what} is damaged, or is of a sort that gridfan cannot read (${printable(messageOf(error))})`,
  );
}
