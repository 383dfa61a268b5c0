/**
 * Reads the cells that a program has printed, by the structure of its output. What cannot be read for sure is refused,
 * with its place. Drawn maps are taken out first. The steps for the rest are brackets.ts, tuples.ts, lines.ts,
 * entries.ts and listing.ts.
 */
import { InputError } from "../../shared/errors/errors.js";
import type { GuardMap } from "../../shared/puzzles/guard/guard-map.js";
import { placeFinder } from "../../shared/reading/text/decode.js";
import { formatCountOf } from "../../shared/wording/counts.js";
import { quote } from "../../shared/wording/printable.js";
import { parseBrackets } from "./brackets.js";
import { bestReading } from "./conventions.js";
import { findDrawnMaps } from "./drawn-map.js";
import { entriesOf } from "./entries.js";
import { checkWordsAreEven, findList, type Line, type MapFacts } from "./lines.js";
import { type Listing, listingOf } from "./listing.js";
import { isLoneNumber } from "./tuples.js";
import { type Span, Unreadable } from "./unreadable.js";

export interface ReadList {
  listing: Listing;
  warnings: string[];
}

// biome-ignore lint/suspicious/noControlCharactersInRegex: a terminal's colour codes begin with ESC
const COLOUR_CODE = /\x1b\[[\d;]*m/g;
const EMPTY_LIST = /(\[\]|\{\}|\bset\(\))[ \t]*$/m;
const NO_CELLS: Listing = { form: "pairs", pairs: [], isRowFirst: false };
const IS_BLANK = "the list of cells is blank; if your program prints any, check that they go to standard output";

/** `part1` is the map's answer to part 1, which a program may print beside its list. */
export function readList(printed: string, map: GuardMap, part1: number): ReadList {
  // Normalising turns full-width digits into plain ones, and "…" into three dots.
  const text = printed.normalize("NFKC").replace(/\r\n?/g, "\n").replace(COLOUR_CODE, "");
  if (text.trim() === "") return { listing: NO_CELLS, warnings: [IS_BLANK] };
  const quoteSpan = ({ start, end }: Span): string => quote(text.slice(start, end).trim().replace(/\s+/g, " "));
  const placeOf = placeFinder(text);
  try {
    const { listing, skipped } = readText(text, map, part1);
    if (skipped.length === 0) return { listing, warnings: [] };
    const first = `line ${placeOf(skipped[0].start).line}, ${quoteSpan(skipped[0])}`;
    const count = formatCountOf(skipped.length, "line that holds", "lines that hold");
    return { listing, warnings: [`in the list of cells, skipped ${count} no cell, from ${first}`] };
  } catch (error) {
    if (!(error instanceof Unreadable)) throw error;
    const { span, reason, remedy } = error;
    throw new InputError(`in the list of cells, found ${quoteSpan(span)}, ${reason}; ${remedy}`, placeOf(span.start));
  }
}

function readText(text: string, map: GuardMap, part1: number): { listing: Listing; skipped: Span[] } {
  const { width, height } = map;
  const facts: MapFacts = { width, height, side: Math.max(width, height), part1 };
  const { cells, firstRow, rest } = findDrawnMaps(text, map);
  const { listed, skipped } = findList(rest, parseBrackets(rest), facts);
  const listingIn = (lines: Line[]): Listing => {
    const entries = entriesOf(lines, facts);
    checkWordsAreEven(rest, lines, entries);
    return listingOf(entries, facts);
  };

  if (cells.length > 0) {
    const listing: Listing = { form: "map", cells };
    if (listed.every(({ values }) => values.every(isLoneNumber))) {
      return { listing, skipped: [...listed, ...skipped].sort((a, b) => a.start - b.start) };
    }
    // A program may name each cell above its map, but then the two must agree.
    const marked = new Set(cells.map(String));
    const { points } = bestReading(listingIn(listed), map, (point) => marked.has(String(point)));
    const named = new Set(points.map(String));
    if (named.size === marked.size && [...named].every((cell) => marked.has(cell))) return { listing, skipped };
    throw new Unreadable(listed[0], "as well as a map with other cells marked");
  }
  if (listed.length > 0) return { listing: listingIn(listed), skipped };
  if (firstRow)
    throw new Unreadable(firstRow, "which begins a map with no O on it", "draw one on each cell that you count");
  if (EMPTY_LIST.test(text)) return { listing: NO_CELLS, skipped };
  throw new Unreadable({ start: text.search(/\S/), end: text.length }, "and no cells");
}
