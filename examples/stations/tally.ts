/**
 * Tallies a block from its bytes. A name is read four bytes at a time, and those words are both hashed and compared,
 * so a string is made only once for each station.
 */
import { InputError } from "gridfan";

/** One station's readings. The temperatures are in tenths of a degree. */
export interface Tally {
  name: string;
  min: number;
  max: number;
  sum: number;
  count: number;
}

const LF = 0x0a;
const CR = 0x0d;
const MINUS = 0x2d;
const POINT = 0x2e;
const ZERO = 0x30;

// These are the fields of a station's record: the first two words of its name, where the name lies, and its figures.
// NAME_LENGTH includes the semicolon, so it is 0 only in a free slot.
const FIRST_WORD = 0;
const SECOND_WORD = 1;
const NAME_START = 2;
const NAME_LENGTH = 3;
const MIN = 4;
const MAX = 5;
const COUNT = 6;
const STRIDE = 8;

const INITIAL_TABLE_BITS = 12;
const TABLE_GROWTH_BITS = 3;
const MAX_QUOTED_BYTES = 120;
/** These bytes follow the block. They end its last line, and stop the search for a semicolon if that line has none. */
const PADDING = new TextEncoder().encode("\n;;;;;;;;;;;;;;;;");

/**
 * Holds the padded block. It is reused from block to block, since fresh memory costs as much as a third of the work.
 */
let buffer = new Uint8Array();

/** Returns one tally for each station in the block. If the hash table fills up, it starts again with a larger one. */
export function tallyBlock(block: Uint8Array): Tally[] {
  if (buffer.length < block.length + PADDING.length) buffer = new Uint8Array(2 * block.length + PADDING.length);
  buffer.set(block);
  buffer.set(PADDING, block.length);
  for (let bits = INITIAL_TABLE_BITS; ; bits += TABLE_GROWTH_BITS) {
    const table = {
      bits,
      records: new Int32Array(STRIDE << bits),
      sums: new Float64Array(1 << bits),
      names: new Map(),
    };
    if (!fillTable(table, buffer, block.length)) continue;
    return [...table.names].map(([slot, name]) => {
      const [min, max, count] = [MIN, MAX, COUNT].map((field) => table.records[slot * STRIDE + field]);
      return { name, min, max, sum: table.sums[slot], count };
    });
  }
}

/** A hash table of stations, with linear probing over `2 ** bits` slots. */
interface Table {
  bits: number;
  records: Int32Array;
  sums: Float64Array;
  /** The station's name for each slot in use. */
  names: Map<number, string>;
}

/** Adds every line to the table. Returns false if the table is too small, which is when it gets over a quarter full. */
function fillTable({ bits, records, sums, names }: Table, bytes: Uint8Array, length: number): boolean {
  const view = new DataView(bytes.buffer);
  const mask = (1 << bits) - 1;
  for (let at = 0; at < length; ) {
    const start = at;
    let first = view.getInt32(at, true);
    if ((first & 0xff) === LF || (first & 0xffff) === (CR | (LF << 8))) {
      at++;
      continue;
    }
    let second = view.getInt32(at + 4, true);
    let semicolon = semicolonBits(first);
    let tailHash = 0;
    if (semicolon !== 0) {
      first &= maskThroughSemicolon(semicolon);
      second = 0;
    } else {
      at += 4;
      semicolon = semicolonBits(second);
      second &= maskThroughSemicolon(semicolon);
      while (semicolon === 0) {
        at += 4;
        const word = view.getInt32(at, true);
        semicolon = semicolonBits(word);
        tailHash = Math.imul(tailHash ^ (word & maskThroughSemicolon(semicolon)), 0x85ebca6b);
      }
    }
    at += ((31 - Math.clz32(semicolon & -semicolon)) >> 3) + 1;
    const nameLength = at - start;

    // A processor cannot predict the sign or the number of digits, so they are handled by arithmetic and not branches.
    const negative = Number(bytes[at] === MINUS);
    at += negative;
    const hasTens = Number(bytes[at + 1] !== POINT);
    const tens = (bytes[at] - ZERO) * hasTens;
    at += hasTens;
    const ones = bytes[at] - ZERO;
    const tenths = bytes[at + 2] - ZERO;
    const value = ((100 * tens + 10 * ones + tenths) ^ -negative) + negative;
    const point = bytes[at + 1];
    at += bytes[at + 3] === CR ? 5 : 4;
    if (
      (tens | ones | tenths | (9 - tens) | (9 - ones) | (9 - tenths)) < 0 ||
      point !== POINT ||
      bytes[at - 1] !== LF
    ) {
      throw badLine(bytes, start);
    }

    let slot = Math.imul(first ^ Math.imul(second ^ tailHash, 0xc2b2ae35), 0x9e3779b1) >>> (32 - bits);
    let record = slot * STRIDE;
    while (
      records[record + FIRST_WORD] !== first ||
      records[record + SECOND_WORD] !== second ||
      records[record + NAME_LENGTH] !== nameLength ||
      (nameLength > 8 && !sameTail(view, start, records[record + NAME_START], nameLength))
    ) {
      if (records[record + NAME_LENGTH] === 0) {
        if (names.size > mask >> 2) return false;
        names.set(slot, nameOf(bytes, start, nameLength - 1));
        records.set([first, second, start, nameLength, value, value], record);
        break;
      }
      slot = (slot + 1) & mask;
      record = slot * STRIDE;
    }
    if (value < records[record + MIN]) records[record + MIN] = value;
    if (value > records[record + MAX]) records[record + MAX] = value;
    records[record + COUNT]++;
    sums[slot] += value;
  }
  return true;
}

/** Returns 0 if the word has no semicolon. Otherwise the lowest set bit is the top bit of its first semicolon. */
function semicolonBits(word: number): number {
  const zeros = word ^ 0x3b3b3b3b;
  return (zeros - 0x01010101) & ~zeros & 0x80808080;
}

/**
 * Turns a result of `semicolonBits` into a mask of the bytes through that semicolon, or of all four if there is none.
 */
function maskThroughSemicolon(semicolon: number): number {
  return semicolon ^ (semicolon - 1);
}

/** Compares two names past their first eight bytes. The last word may overlap the one before. */
function sameTail(view: DataView, a: number, b: number, length: number): boolean {
  for (let at = 8; at < length - 4; at += 4)
    if (view.getInt32(a + at, true) !== view.getInt32(b + at, true)) return false;
  return view.getInt32(a + length - 4, true) === view.getInt32(b + length - 4, true);
}

const decoder = new TextDecoder("utf-8", { ignoreBOM: true });

function nameOf(bytes: Uint8Array, start: number, length: number): string {
  const name = decoder.decode(bytes.subarray(start, start + length));
  if (name === "" || name.includes("\n")) throw badLine(bytes, start);
  return name;
}

function badLine(bytes: Uint8Array, start: number): InputError {
  const line = decoder.decode(bytes.subarray(start, Math.min(start + MAX_QUOTED_BYTES, bytes.indexOf(LF, start))));
  return new InputError(`found ${JSON.stringify(line)}, expected a name, a semicolon and a temperature such as -12.3`);
}
