/**
 * Finds the plain rows of CSV with SIMD. This is AssemblyScript, which the build compiles to WebAssembly.
 *
 * It judges nothing. It stops before any row that is the least bit odd, and `shared/reading/csv/` then reads that one.
 * `fast-rows.ts` there is its caller, and lays out the memory. The text begins at address 0, so an address in it is an index.
 *
 * It works on a strip of the text at a time, in two passes. The first takes 64 bytes at once, as masks with a bit for each
 * byte, and lists the delimiters and line ends that lie outside quotes. The second goes through the rows by those lists.
 * See Langdale and Lemire, "Parsing Gigabytes of JSON per Second", The VLDB Journal, 2019.
 */

const QUOTE: u8 = 0x22;
const LF: u8 = 0x0a;
const CR: u8 = 0x0d;
/** With its lists, a strip of this size stays in the processor's first cache. */
const STRIP_BYTES = 8192;

/** Slot 0 of the table of values stands for none. The caller lays out the table by its own `SLOTS`, which must agree. */
const SLOT_BITS = 10;
const SLOTS = 1 << SLOT_BITS;
const MAX_VALUE_BYTES = 16;
/** Multiplying by this spreads values evenly over the slots. */
const GOLDEN_RATIO: u64 = (u64(0x9e3779b9) << 32) | 0x7f4a7c15;

/** What the caller may say of a byte, as bits. */
const FILLS_A_BLANK_ROW: u8 = 1;
const BEGINS_AN_ODD_ROW: u8 = 2;

let delimiter: u8 = 0;
let hasQuotes = false;
let leavesLinesInQuotes = false;
let width = 0;
let columnCount = 0;

/** The addresses of the caller's tables: the field of each column, the bits of each byte, and the outlines of the header's names. */
let columnFields = 0;
let byteKinds = 0;
let nameOutlines = 0;
/** The addresses of the two lists of indexes, and of their ends. */
let delimiters = 0;
let delimitersEnd = 0;
let lineEnds = 0;
let lineEndsEnd = 0;
/** The address of a table of short values. It has the length of each, plus 1, and then their bytes. */
let values = 0;
/** For each row that is found, its start and its end go here, and then the start, the end and the slot of each column. */
let edges = 0;
let edgesLimit = 0;

export function setDialect(byte: u8, quotes: bool, leavesQuotedLines: bool, fields: i32, columns: i32): void {
  delimiter = byte;
  hasQuotes = quotes;
  leavesLinesInQuotes = leavesQuotedLines;
  width = fields;
  columnCount = columns;
}

export function setTables(
  fields: i32,
  kinds: i32,
  outlines: i32,
  valueTable: i32,
  delimiterList: i32,
  lineEndList: i32,
): void {
  values = valueTable;
  columnFields = fields;
  byteKinds = kinds;
  nameOutlines = outlines;
  delimiters = delimiterList;
  lineEnds = lineEndList;
}

/** The address after the last edge that `findRows` has written. */
export function edgesEnd(): i32 {
  return edges;
}

/** Takes plain rows from the row at `start` on, as far as they end before `limit`. Returns where the next row begins. */
export function findRows(start: i32, limit: i32, edgesFrom: i32, edgesTo: i32): i32 {
  edges = edgesFrom;
  edgesLimit = edgesTo;
  let rowStart = start;
  while (rowStart < limit) {
    const mayGoOn = listStrip(rowStart, limit);
    rowStart = takeRows(rowStart);
    const hasTakenAll = lineEndsEnd > lineEnds && rowStart > load<i32>(lineEndsEnd - 4);
    if (!mayGoOn || !hasTakenAll) break;
  }
  return rowStart;
}

/**
 * The first pass, from a row that starts before the limit. Beyond that lie the remains of earlier blocks.
 * Returns false if it has stopped at the limit, or at a quote that is out of place.
 */
function listStrip(start: i32, limit: i32): bool {
  const delimiterBytes = i8x16.splat(delimiter);
  const quoteFilter: u64 = hasQuotes ? ~0 : 0;
  const quotedLineFilter: u64 = leavesLinesInQuotes ? ~0 : 0;
  let nextDelimiter = delimiters;
  let nextLineEnd = lineEnds;
  // What the last byte before the 64 was. The first is all ones or all zeros, and each of the others is one bit.
  let wasInQuotes: u64 = 0;
  let wasSeparator: u64 = 1;
  let wasClosing: u64 = 0;
  let wasCr: u64 = 0;
  let stops: u64 = 0;

  for (let at = start; stops === 0 && (at < start + STRIP_BYTES || nextLineEnd === lineEnds); at += 64) {
    const a = v128.load(at);
    const b = v128.load(at, 16);
    const c = v128.load(at, 32);
    const d = v128.load(at, 48);
    const crs = maskOf(a, b, c, d, i8x16.splat(CR));
    const lfs = maskOf(a, b, c, d, i8x16.splat(LF));
    const quotes = maskOf(a, b, c, d, i8x16.splat(QUOTE)) & quoteFilter;
    let found = maskOf(a, b, c, d, delimiterBytes);
    let ends = crs | (lfs & ~((crs << 1) | wasCr));
    const separators = found | crs | lfs;

    if ((quotes | wasInQuotes | wasClosing) !== 0) {
      // An opening quote counts as inside, and a closing one as outside. A doubled quote closes and opens again.
      const inQuotes = prefixXor(quotes) ^ wasInQuotes;
      const closing = quotes & ~inQuotes;
      const afterClosing = (closing << 1) | wasClosing;
      const strayOpenings = quotes & inQuotes & ~((separators << 1) | wasSeparator | afterClosing);
      stops = strayOpenings | (afterClosing & ~(separators | quotes)) | (ends & inQuotes & quotedLineFilter);
      found &= ~inQuotes;
      ends &= ~inQuotes;
      wasInQuotes = u64(i64(inQuotes) >> 63);
      wasClosing = closing >> 63;
    }
    wasSeparator = separators >> 63;
    wasCr = crs >> 63;

    // A CR as the last byte might be half of a CRLF, so the text stops one byte short.
    if (limit - 1 - at < 64) stops |= u64(1) << u64(limit - 1 - at);
    if (stops !== 0) ends &= (stops & (0 - stops)) - 1;
    nextDelimiter = listManyBits(found, at, nextDelimiter);
    nextLineEnd = listFewBits(ends, at, nextLineEnd);
  }
  // The second pass may look at one delimiter more than there are.
  store<i32>(nextDelimiter, i32.MAX_VALUE);
  delimitersEnd = nextDelimiter;
  lineEndsEnd = nextLineEnd;
  return stops === 0;
}

/** Has a bit for each of 64 bytes that is the wanted one. */
function maskOf(a: v128, b: v128, c: v128, d: v128, wanted: v128): u64 {
  const low = i8x16.bitmask(i8x16.eq(a, wanted)) | (i8x16.bitmask(i8x16.eq(b, wanted)) << 16);
  const high = i8x16.bitmask(i8x16.eq(c, wanted)) | (i8x16.bitmask(i8x16.eq(d, wanted)) << 16);
  return u64(u32(low)) | (u64(u32(high)) << 32);
}

/** Each bit of the result says whether an odd number of bits is set up to there. */
function prefixXor(bits: u64): u64 {
  bits ^= bits << 1;
  bits ^= bits << 2;
  bits ^= bits << 4;
  bits ^= bits << 8;
  bits ^= bits << 16;
  return bits ^ (bits << 32);
}

/**
 * These two add the index of each bit to a list, and return the list's new end. They write a few at a go, needed or not,
 * since the processor could not foresee the end of a loop that took exactly as many as there are.
 */
function listManyBits(bits: u64, at: i32, list: i32): i32 {
  const end = list + 4 * i32(popcnt(bits));
  do {
    bits = listFourBits(listFourBits(bits, at, list), at, list + 16);
    list += 32;
  } while (bits !== 0);
  return end;
}

function listFewBits(bits: u64, at: i32, list: i32): i32 {
  const end = list + 4 * i32(popcnt(bits));
  do {
    bits = listBit(listBit(bits, at, list), at, list + 4);
    list += 8;
  } while (bits !== 0);
  return end;
}

function listFourBits(bits: u64, at: i32, list: i32): u64 {
  return listBit(listBit(listBit(listBit(bits, at, list), at, list + 4), at, list + 8), at, list + 12);
}

/** Writes the index of the lowest bit, and returns the other bits. */
function listBit(bits: u64, at: i32, list: i32): u64 {
  store<i32>(list, at + i32(ctz(bits)));
  return bits & (bits - 1);
}

/** The second pass. Returns where the first row begins that it has not taken. */
function takeRows(firstRow: i32): i32 {
  const delimiterBytesPerRow = 4 * (width - 1);
  const edgeBytesPerRow = 8 + 12 * columnCount;
  let start = firstRow;
  let own = delimiters;
  let edge = edges;
  for (let lineEnd = lineEnds; lineEnd < lineEndsEnd && edge + edgeBytesPerRow <= edgesLimit; lineEnd += 4) {
    const end = load<i32>(lineEnd);
    const afterOwn = own + delimiterBytesPerRow;
    const hasWidth =
      afterOwn <= delimitersEnd && load<i32>(afterOwn) > end && (width === 1 || load<i32>(afterOwn - 4) < end);
    if (!hasWidth || isBlankOrOdd(start, end) || mayBeHeader(own, start, end)) break;

    store<i32>(edge, start);
    store<i32>(edge, end, 4);
    edge += 8;
    for (let column = 0; column < columnCount; column++, edge += 12) {
      const field = load<i32>(columnFields + 4 * column);
      const from = startOfField(own, field, start);
      const quoted = isQuoted(from);
      const to = endOfField(own, field, end) - quoted;
      store<i32>(edge, from + quoted);
      store<i32>(edge, to, 4);
      store<i32>(edge, slotOf(from + quoted, to), 8);
    }
    start = end + 1 + i32(load<u16>(end) === ((u16(LF) << 8) | CR));
    own = afterOwn;
  }
  edges = edge;
  return start;
}

/** Fields with the same slot have the same bytes, until the caller clears the table. So it need decode only the first. */
function slotOf(start: i32, end: i32): i32 {
  const length = end - start;
  if (length > MAX_VALUE_BYTES) return 0;
  const isInField = i8x16.lt_s(i8x16(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15), i8x16.splat(i8(length)));
  const value = v128.and(v128.load(start), isInField);
  const hash = (u64(i64x2.extract_lane(value, 0)) + u64(i64x2.extract_lane(value, 1)) * 0x85ebca6b) * GOLDEN_RATIO;
  const slot = i32(hash >> (64 - SLOT_BITS));
  const kept = values + SLOTS + MAX_VALUE_BYTES * slot;
  if (load<u8>(values + slot) === 0) {
    store<u8>(values + slot, length + 1);
    v128.store(kept, value);
  }
  return load<u8>(values + slot) === length + 1 && !v128.any_true(v128.xor(v128.load(kept), value)) ? slot : 0;
}

/** `own` is the address of the row's first delimiter in the list. */
function startOfField(own: i32, field: i32, rowStart: i32): i32 {
  return field === 0 ? rowStart : load<i32>(own + 4 * field - 4) + 1;
}

function endOfField(own: i32, field: i32, rowEnd: i32): i32 {
  return field === width - 1 ? rowEnd : load<i32>(own + 4 * field);
}

/** It gives 1 or 0. */
function isQuoted(fieldStart: i32): i32 {
  return i32(hasQuotes) & i32(load<u8>(fieldStart) === QUOTE);
}

function isBlankOrOdd(start: i32, end: i32): bool {
  if (load<u8>(byteKinds + load<u8>(start)) & BEGINS_AN_ODD_ROW) return true;
  for (let at = start; at < end; at++) if (!(load<u8>(byteKinds + load<u8>(at)) & FILLS_A_BLANK_ROW)) return false;
  return true;
}

/** Whether each field has the outline of one of the header's names, which is its length and its first byte. */
function mayBeHeader(own: i32, start: i32, end: i32): bool {
  for (let field = 0; field < width; field++) {
    const from = startOfField(own, field, start);
    const quoted = isQuoted(from);
    const length = endOfField(own, field, end) - from - 2 * quoted;
    const outline = length === 0 ? 0 : ((length & 0xff) << 8) | load<u8>(from + quoted);
    if (!load<u8>(nameOutlines + outline)) return false;
  }
  return true;
}
