/**
 * Walks the JSON that lies around a file's records, and checks it. It steps over each record without a look inside. With
 * `at: "Records"`:
 *
 *     {"note": [1, 2], "Records": [{"n": 1}, {"n": 2}]}
 *      └── "other" ─┘             └──── "records" ───┘
 *     └─────────────────────── "path" ─────────────────┘
 *
 * It can stop between any two tokens, and remembers only which arrays and objects are open. So those may have any size.
 */

import { type InputError, messageOf } from "../../errors/errors.js";
import { MAX_RECORD_BYTES } from "../../limits.js";
import { formatCount } from "../../wording/counts.js";
import { printable, quote } from "../../wording/printable.js";
import { badFile } from "../sources/input-file.js";
import type { Cursor } from "../text/cursor.js";
import { BYTE_ORDER_MARK } from "../text/encodings.js";
import { tooLong } from "../text/lines.js";
import type { TextFile } from "../text/text-file.js";
import {
  CLOSE_ARRAY,
  CLOSE_OBJECT,
  COLON,
  COMMA,
  endOfValue,
  isSpace,
  MAX_DEPTH,
  OPEN_ARRAY,
  OPEN_OBJECT,
  QUOTE,
} from "./value-end.js";

/**
 * What a value is to the reader: a record, the array of the records, an object on the way to that array, an array of such
 * objects, or anything else.
 */
type Role = "record" | "records" | "path" | "paths" | "other";

/** An array or an object that is open. */
interface Container {
  role: Role;
  closer: number;
  /** The offset in the text at which it begins. */
  offset: number;
  /** How many names of the setting `at` have led to it. */
  level: number;
  /** For an object on the path, the names of its first fields, and whether it has had the one that leads on. */
  names: string[];
  hasLedOn: boolean;
}

const EXPECTED = {
  value: "a value",
  "first element": 'a value or "]"',
  name: "a field's name",
  "first name": 'a field\'s name or "}"',
  colon: '":"',
  comma: '","',
};

const MAX_NAMES_LISTED = 10;
/** A step returns this if its token goes on beyond the bytes at hand. */
const UNFINISHED = -1;

export class RecordFinder {
  readonly #open: Container[] = [];
  #expected: keyof typeof EXPECTED = "value";
  /** Whether the field whose name came last is the one that leads on. */
  #leadsOn = false;

  constructor(
    private readonly path: readonly string[],
    private readonly text: TextFile,
  ) {}

  /**
   * Walks over all tokens that begin within the cursor's next `length` bytes, and leaves the cursor where it is. It
   * returns the index at which they end, and adds the start and the end of each record among them to `edges`.
   */
  async find(cursor: Cursor, length: number, edges: number[]): Promise<number> {
    await cursor.fill(length + 1);
    let end = this.#walk(cursor, 0, length, edges);
    while (end < Math.min(length, cursor.bytes.length)) {
      // Doubling keeps a long record from being scanned again for every piece that arrives.
      await cursor.fill(end + Math.min(2 * (cursor.bytes.length - end), MAX_RECORD_BYTES) + 1);
      end = this.#walk(cursor, end, length, edges);
    }
    await cursor.fill(end + 1);
    const innermost = this.#open.at(-1);
    if (innermost && end === cursor.bytes.length) throw this.#cutShort(cursor, innermost.offset);
    return end;
  }

  #walk(cursor: Cursor, from: number, length: number, edges: number[]): number {
    const { bytes } = cursor;
    let at = from;
    for (const limit = Math.min(length, bytes.length); at < limit; ) {
      const next = isSpace(bytes[at]) ? at + 1 : this.#step(cursor, at, edges);
      if (next === UNFINISHED) break;
      at = next;
    }
    return at;
  }

  /** Returns the index after the token that begins at an index. */
  #step(cursor: Cursor, at: number, edges: number[]): number {
    const byte = cursor.bytes[at];
    const container: Container | undefined = this.#open[this.#open.length - 1];
    const expected = this.#expected;
    const mayClose = expected === "comma" || expected === "first element" || expected === "first name";
    if (mayClose && byte === container.closer) this.#close(container);
    else if (expected === "comma" && byte === COMMA)
      this.#expected = container.closer === CLOSE_ARRAY ? "value" : "name";
    else if (expected === "colon" && byte === COLON) this.#expected = "value";
    else if (expected === "value" || expected === "first element") return this.#value(cursor, at, container, edges);
    else if ((expected === "name" || expected === "first name") && byte === QUOTE)
      return this.#name(cursor, at, container);
    else throw this.#unexpected(cursor, at);
    return at + 1;
  }

  #value(cursor: Cursor, at: number, container: Container | undefined, edges: number[]): number {
    const { bytes, offset } = cursor;
    const byte = bytes[at];
    if (!container && byte === BYTE_ORDER_MARK[0]) return this.#mark(cursor, at);
    if (byte === COMMA || byte === COLON || byte === CLOSE_ARRAY || byte === CLOSE_OBJECT || byte >= 0x80)
      throw this.#unexpected(cursor, at);
    const role = this.#roleIn(container, byte);
    const level = (container?.level ?? 0) + (container?.role === "path" ? 1 : 0);
    if (role === "records" && byte !== OPEN_ARRAY) throw this.#notA("an array", level, offset + at);
    if (role === "path" && byte !== OPEN_OBJECT) throw this.#notA("an object", level, offset + at);

    if (role !== "record" && (byte === OPEN_ARRAY || byte === OPEN_OBJECT)) {
      if (this.#open.length === MAX_DEPTH) throw this.#tooDeep(this.#open[0].offset);
      const closer = byte === OPEN_ARRAY ? CLOSE_ARRAY : CLOSE_OBJECT;
      this.#open.push({ role, closer, offset: offset + at, level, names: [], hasLedOn: false });
      this.#expected = byte === OPEN_ARRAY ? "first element" : "first name";
      return at + 1;
    }
    const end = this.#endOfToken(cursor, at);
    if (end === UNFINISHED) return end;
    if (role === "record") edges.push(at, end);
    else this.#parse(cursor, at, end);
    this.#expected = container ? "comma" : "value";
    return end;
  }

  /** The role of a value that begins with this byte. */
  #roleIn(container: Container | undefined, byte: number): Role {
    const { length } = this.path;
    if (!container && byte === OPEN_ARRAY) return length === 0 ? "records" : "paths";
    if (!container) return length === 0 ? "record" : "path";
    if (container.role === "records") return "record";
    if (container.role === "paths") return "path";
    if (container.role === "path" && this.#leadsOn) return container.level + 1 === length ? "records" : "path";
    return "other";
  }

  #name(cursor: Cursor, at: number, container: Container): number {
    const end = this.#endOfToken(cursor, at);
    if (end === UNFINISHED) return end;
    const name = this.#parse(cursor, at, end) as string;
    this.#leadsOn = container.role === "path" && name === this.path[container.level];
    if (this.#leadsOn && container.hasLedOn)
      throw this.#fault(cursor.offset + at, `the object has the field ${quote(name)} twice`);
    container.hasLedOn ||= this.#leadsOn;
    if (container.role === "path" && container.names.length <= MAX_NAMES_LISTED) container.names.push(quote(name));
    this.#expected = "colon";
    return end;
  }

  #close({ role, offset, level, names, hasLedOn }: Container): void {
    if (role === "path" && !hasLedOn) {
      const others = names.length > MAX_NAMES_LISTED ? [...names.slice(0, -1), "and more"] : names;
      const instead = names.length > 0 ? `its fields are ${others.join(", ")}` : "it is empty";
      const found = `the object has no field ${quote(this.path[level])}; ${instead}`;
      throw this.#fault(offset, `${found}; change "at", or leave the file out with --exclude`);
    }
    this.#open.pop();
    this.#expected = this.#open.length > 0 ? "comma" : "value";
  }

  /** Files that were joined with `cat` may each have begun with a byte-order mark. */
  #mark(cursor: Cursor, at: number): number {
    const end = at + BYTE_ORDER_MARK.length;
    if (end > cursor.bytes.length && !cursor.ended) return UNFINISHED;
    if (BYTE_ORDER_MARK.every((byte, index) => cursor.bytes[at + index] === byte)) return end;
    throw this.#unexpected(cursor, at);
  }

  #endOfToken(cursor: Cursor, at: number): number {
    const { bytes, offset, ended } = cursor;
    const end = endOfValue(bytes, at, ended);
    if (end === "too deep") throw this.#tooDeep(offset + at);
    if ((end === "unfinished" ? bytes.length : end) - at > MAX_RECORD_BYTES) {
      throw tooLong("value", offset + at, this.text, '; if the records are in one of its fields, name that in "at"');
    }
    if (end === "unfinished" && ended) throw this.#cutShort(cursor, offset + at);
    return end === "unfinished" ? UNFINISHED : end;
  }

  #parse({ bytes, offset }: Cursor, start: number, end: number): unknown {
    const json = bytes.toString("utf8", start, end);
    try {
      return JSON.parse(json);
    } catch (error) {
      throw notJson(json, error, this.text.placeOf(offset + start));
    }
  }

  #unexpected({ bytes, offset }: Cursor, at: number): InputError {
    const closer = this.#expected === "comma" ? ` or "${String.fromCharCode(this.#open.at(-1)?.closer ?? 0)}"` : "";
    // How much is at hand depends on the size of the pieces, so only the one byte is sure to be there.
    const found = bytes[at] < 0x80 ? quote(String.fromCharCode(bytes[at])) : "other text";
    return this.#fault(offset + at, `the JSON needs ${EXPECTED[this.#expected]}${closer} here, and has ${found}`);
  }

  #notA(what: string, level: number, offset: number): InputError {
    const which = level === 0 ? "the value" : `the field ${quote(this.path[level - 1])}`;
    const need =
      level < this.path.length ? `so it has no field ${quote(this.path[level])}` : 'which "at" needs it to be';
    return this.#fault(offset, `${which} is not ${what}, ${need}`);
  }

  #cutShort({ bytes, offset }: Cursor, start: number): InputError {
    const end = formatCount(offset + bytes.length);
    return this.#fault(start, `the JSON value that begins here is still open at byte ${end}, where the file ends`);
  }

  #tooDeep(offset: number): InputError {
    const reason = `the value is nested more than ${formatCount(MAX_DEPTH)} deep, which is the limit`;
    return badFile(this.text.placeOf(offset), reason, "LimitExceeded");
  }

  #fault(offset: number, reason: string): InputError {
    return badFile(this.text.placeOf(offset), reason);
  }
}

/** The error for a value that `JSON.parse` has refused. */
export function notJson(json: string, error: unknown, place: string): InputError {
  return badFile(place, `the value ${quote(json)} is not JSON (${printable(messageOf(error))})`);
}
