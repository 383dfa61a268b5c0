/** How a record becomes a line of the output. */

import { stringifyExactly } from "../../contract/exact-json.js";
import { checkRecord } from "../../contract/partial-result.js";
import type { RecordsFile } from "../../stages/items/memory/change.js";
import { quote } from "../../wording/printable.js";
import type { AnyBatch } from "./definition.js";

export interface RecordFormat extends RecordsFile {
  /** For CSV, the fields that no record has had so far. */
  fieldsUnseen?: ReadonlySet<string>;
  /** Gives a record's line, with its end, and counts the strings that it escapes. It throws if the record does not suit. */
  lineOf(record: unknown, counts: { escaped: number }): string;
}

/** The characters with which OWASP says that a formula can begin. The last four are the full-width forms. */
const FORMULA = /^[=+\-@\t\r\n＝＋－＠]/;
const PLAIN_NUMBER = /^[+-](\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i;
/** RFC 4180 asks for the first four. The others keep a field whole in a program that guesses the delimiter. */
const NEEDS_QUOTES = /[",\r\n;\t|]/;

export function formatOf({ output, fields = [], escapeFormulas = true }: AnyBatch): RecordFormat {
  if (output === "csv") return csvFormat(fields, escapeFormulas);
  return output === "text" ? { extension: "txt", lineOf: lineOfText } : { extension: "jsonl", lineOf: lineOfJson };
}

function lineOfJson(record: unknown): string {
  checkRecord(record);
  return `${stringifyExactly(record)}\n`;
}

function lineOfText(record: unknown): string {
  if (typeof record !== "string") throw new Error('it is no string, and output is "text"');
  if (record.includes("\n")) throw new Error('it has a line feed, and output is "text"');
  return `${record}\n`;
}

function csvFormat(fields: readonly string[], escapeFormulas: boolean): RecordFormat {
  const fieldsUnseen = new Set(fields);
  return {
    extension: "csv",
    fieldsUnseen,
    header: rowOf(fields),
    lineOf(record, counts) {
      if (!hasFields(record)) throw new Error('it is no object with fields, and output is "csv"');
      const [other] = fields.some((field) => has(record, field)) ? [] : Object.keys(record);
      if (other !== undefined) throw new Error(`it has ${quote(other)}, and none of the batch's fields`);
      const cells = fields.map((field) => {
        if (!has(record, field)) return "";
        fieldsUnseen.delete(field);
        const value = record[field];
        if (typeof value !== "string") return textOf(value, field);
        if (!escapeFormulas || !FORMULA.test(value) || PLAIN_NUMBER.test(value)) return value;
        counts.escaped++;
        return `'${value}`;
      });
      return rowOf(cells);
    },
  };
}

/** An array, a `Map` or a promise has none of its content in fields, and would give an empty row. */
function hasFields(record: unknown): record is Record<string, unknown> {
  return Object.prototype.toString.call(record) === "[object Object]";
}

/** A field such as "constructor" must not be found among what every object inherits. */
function has(record: object, field: string): boolean {
  return field in Object.prototype ? Object.hasOwn(record, field) : field in record;
}

function textOf(value: unknown, field: string): string {
  if (value === undefined || value === null) return "";
  if (typeof value === "boolean" || typeof value === "bigint" || Number.isFinite(value)) return String(value);
  const what =
    typeof value === "number" ? String(value) : typeof value === "object" ? "an object" : `a ${typeof value}`;
  throw new Error(`its field ${quote(field)} is ${what}, which CSV cannot hold; make a string of it`);
}

function rowOf(cells: readonly string[]): string {
  // Readers skip a blank line, so a row's only cell is quoted if it is blank.
  const isBlank = cells.length === 1 && cells[0].trim() === "";
  const quoted = cells.map((cell) => (isBlank || NEEDS_QUOTES.test(cell) ? `"${cell.replaceAll('"', '""')}"` : cell));
  return `${quoted.join(",")}\r\n`;
}
