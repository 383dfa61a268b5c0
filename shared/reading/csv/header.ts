/** Finds a CSV file's header among its first rows, and says which columns its records have. */

import { quote } from "../../wording/printable.js";
import { checkHasColumns, describeMissing, fieldsNamed, missingColumns } from "../columns.js";
import { badFile } from "../sources/input-file.js";
import type { TextFile } from "../text/text-file.js";
import { malformedRow } from "./row-scanner.js";
import type { Sample, SampleRow } from "./sample.js";
import { fitAtWidth, SAMPLE_ROWS } from "./sample.js";

/** A column that records have. */
export interface Column {
  name: string;
  /** Which field of a row it is. */
  field: number;
  /** Another name by which a record gives it, and which is not listed among the record's keys. */
  alias?: string;
}

const REMEDY_FOR_ENCODING = "set encoding";
const REMEDY_FOR_NO_HEADER = `if the header lies below row ${SAMPLE_ROWS}, set skip, if there is none, set header: false, and if the file is not data, leave it out with --exclude`;
const NUMBER = /^[+-]?\d*[.,]?\d+(e[+-]?\d+)?$/i;
/** Values of these forms are data, if those below them have the same. A year is not among them, as it may well be a name. */
const FORMS_OF_DATA = [/^\d{4}-\d\d-\d\d/, /^\d\d?[/.]\d\d?[/.]\d{4}/, /^[+-]?\d+\.\d{2,}$/, /^\d+(\.\d+){3}$/];

export function hasAll({ names }: Pick<SampleRow, "names">, columns: readonly string[]): boolean {
  return missingColumns(names, columns).length === 0;
}

/** Whether a row with these names in another order must be a header. Under 0 and 1, or x and y, it may well be data. */
export function areWords(names: readonly string[]): boolean {
  return !names.some((name) => NUMBER.test(name)) && names.filter((name) => name.length > 1).length > 1;
}

/** Of the rows that name all the columns, the header is the one whose width most rows share. A title may name them too. */
export function findHeader(sample: Sample, columns: readonly string[], offset: number, text: TextFile): SampleRow {
  const rowsAsWide = ({ width }: SampleRow): number => fitAtWidth(sample, width).rows;
  const header = sample.rows.toSorted((a, b) => rowsAsWide(b) - rowsAsWide(a)).find((row) => hasAll(row, columns));
  if (header) return header;

  const missingIn = ({ names }: SampleRow): string[] => missingColumns(names, columns);
  const [likeliest] = sample.rows.toSorted(
    (a, b) => missingIn(a).length - missingIn(b).length || rowsAsWide(b) - rowsAsWide(a),
  );
  if (likeliest.fault) throw malformedRow(likeliest.fault, offset + likeliest.start, text);
  const missing = missingIn(likeliest);
  const remedy = missing.length === columns.length ? `; ${REMEDY_FOR_NO_HEADER}` : "";
  const advice = isMisdecoded(likeliest.names) ? `; ${REMEDY_FOR_ENCODING}` : remedy;
  throw badFile(text.placeOf(offset + likeliest.start), describeMissing(missing, likeliest.names) + advice);
}

/** Nothing confirms that the first row is a header, so this looks for signs that it is something else. */
export function firstRowAsHeader({ rows: [first, ...others] }: Sample, offset: number, text: TextFile): SampleRow {
  if (first.fault) throw malformedRow(first.fault, offset + first.start, text);
  const { names } = first;
  const [second] = others;
  if (second && !second.fault && second.width !== first.width) {
    const found = `the first row has ${fieldsInWords(first.width)}, and this one has ${second.width}`;
    const remedy = "if a title lies above the header, set skip or name the columns, and otherwise check the delimiter";
    throw badFile(text.placeOf(offset + second.start), `${found}; ${remedy}`);
  }
  const doubt = doubtAbout(names, others);
  const twice = names.toSorted().find((name, index, sorted) => name === sorted[index + 1]);
  if (twice !== undefined && (doubt || isMisdecoded(names))) {
    const remedy = isMisdecoded(names)
      ? REMEDY_FOR_ENCODING
      : "name the ones that you need in columns; if this row is a title, set skip, and if it is data, set header: false";
    throw badFile(text.placeOf(offset + first.start), `the header has the name ${quote(twice)} twice; ${remedy}`);
  }
  if (doubt) text.note(doubt);
  return first;
}

function doubtAbout(
  names: readonly string[],
  below: readonly SampleRow[],
): "header like data" | "header like a title" | "header like a row" | undefined {
  if (names.every((name) => NUMBER.test(name))) return "header like data";
  const rows = below.filter(({ width }) => width === names.length).map((row) => row.names);
  // A spreadsheet pads a title with delimiters, to the width of the rows below it.
  const hasOnlyFirst = (row: readonly string[]): boolean => row.slice(1).every((name) => name === "");
  if (rows.length > 0 && hasOnlyFirst(names) && !hasOnlyFirst(rows[0])) return "header like a title";
  if (names.length > 2 && hasOnlyFirst(names)) return "header like a title";

  const data = rows.filter((row) => row.some((value, field) => value !== names[field]));
  const isLikeData = (name: string, field: number): boolean => {
    const form = FORMS_OF_DATA.find((pattern) => pattern.test(name));
    const alike = data.filter((row) => row[field] === name || form?.test(row[field]));
    return name !== "" && 2 * alike.length > data.length;
  };
  return names.some(isLikeData) ? "header like a row" : undefined;
}

export function namedColumns(names: readonly string[], columns: readonly string[], place: string): Column[] {
  checkHasColumns(names, columns, place);
  return columns.map((name) => {
    const [field, another] = fieldsNamed(names, name);
    if (another === undefined) return { name, field };
    const remedy = "to read by position, skip the header, set header: false, and name every field in columns";
    throw badFile(place, `the header has the name ${quote(name)} twice, so it is unclear which to read; ${remedy}`);
  });
}

/** Gives each field a name of its own. A name that is made up never takes the place of one that the header has. */
export function allColumns(names: readonly string[], text: TextFile): Column[] {
  const taken = new Set(names);
  const unused = (name: string): string => {
    let candidate = name;
    for (let number = 2; taken.has(candidate); number++) candidate = `${name}_${number}`;
    taken.add(candidate);
    return candidate;
  };
  const forBlank = (field: number): string => unused(`column${field + 1}`);
  // pandas and R leave the name of their index blank. While that is the only oddity, modules can rely on the name "".
  if (taken.size === names.length)
    return names.map((name, field) => ({ name, field, ...(name === "" && { alias: forBlank(field) }) }));

  const seen = new Set<string>();
  return names.map((name, field) => {
    const isFine = name !== "" && !seen.has(name);
    seen.add(name);
    if (isFine) return { name, field };
    text.note(name === "" ? "blank names" : "repeated names");
    return { name: name === "" ? forBlank(field) : unused(name), field };
  });
}

function isMisdecoded(names: readonly string[]): boolean {
  return names.some((name) => name.includes("\ufffd"));
}

export function fieldsInWords(count: number): string {
  return count === 1 ? "1 field" : `${count} fields`;
}
