/**
 * Reads the cells that a program has printed, by the structure of its output. What cannot be read for sure is refused,
 * with its place. The steps are in this order: drawn-map.ts, brackets.ts, tuples.ts, lines.ts and entries.ts.
 */
import { InputError } from "../../../../errors.js";
import { formatCountOf } from "../../../../limits.js";
import { placeOf } from "../../../../text/decode.js";
import { quote } from "../../../../text/printable.js";
import type { GuardMap } from "../../guard-map.js";
import { parseBrackets } from "./brackets.js";
import { findDrawnMaps } from "./drawn-map.js";
import { entriesOf, type Listing, listingOf, type MapFacts } from "./entries.js";
import { checkWordsAreEven, findList } from "./lines.js";
import { isLoneNumber } from "./tuples.js";
import { PRINT_EACH_CELL, PRINT_ONLY_CELLS, type Span, Unreadable } from "./unreadable.js";

export interface ReadList {
  listing: Listing;
  warnings: string[];
}

// biome-ignore lint/suspicious/noControlCharactersInRegex: a terminal's colour codes begin with ESC
const COLOUR_CODE = /\x1b\[[\d;]*m/g;
const EMPTY_LIST = /(\[\]|\{\}|\bset\(\))[ \t]*$/m;

/** `part1` is the map's answer to part 1, which a program may print beside its list. */
export function readList(printed: string, map: GuardMap, part1: number): ReadList {
  const text = printed.replace(/\r\n?/g, "\n").replace(COLOUR_CODE, "");
  const quoteSpan = ({ start, end }: Span): string => quote(text.slice(start, end).trim().replace(/\s+/g, " "));
  try {
    const { listing, skipped } = readText(text, map, part1);
    if (skipped.length === 0) return { listing, warnings: [] };
    const first = `line ${placeOf(text, skipped[0].start).line}, ${quoteSpan(skipped[0])}`;
    const count = formatCountOf(skipped.length, "line that holds", "lines that hold");
    return { listing, warnings: [`in the list of cells, skipped ${count} no cell, from ${first}`] };
  } catch (error) {
    if (!(error instanceof Unreadable)) throw error;
    const reason = `in the list of cells, found ${quoteSpan(error.span)}, ${error.reason}`;
    throw new InputError(reason, placeOf(text, error.span.start));
  }
}

function readText(text: string, map: GuardMap, part1: number): { listing: Listing; skipped: Span[] } {
  const drawn = findDrawnMaps(text, map);
  const { listed, skipped } = findList(drawn.rest, parseBrackets(drawn.rest));
  if (drawn.cells.length > 0) {
    // A program may name each cell above its map. Any more cells than that may be another list.
    const withCells = listed.filter(({ values }) => values.some((value) => !isLoneNumber(value)));
    if (withCells.length > 0 && entriesOf(withCells, factsOf(map, part1)).length !== drawn.cells.length) {
      throw new Unreadable(withCells[0], `as well as a map with other cells marked; ${PRINT_ONLY_CELLS}`);
    }
    const others = [...listed, ...skipped].sort((a, b) => a.start - b.start);
    return { listing: { form: "map", cells: drawn.cells }, skipped: others };
  }
  if (listed.length > 0) {
    const entries = entriesOf(listed, factsOf(map, part1));
    checkWordsAreEven(drawn.rest, listed, entries);
    return { listing: listingOf(entries), skipped };
  }
  if (drawn.firstRow) throw new Unreadable(drawn.firstRow, "which begins a map with no O on it; mark your cells so");
  const start = text.search(/\S/);
  if (start < 0 || EMPTY_LIST.test(text)) return { listing: { form: "pairs", pairs: [], isRowFirst: false }, skipped };
  throw new Unreadable({ start, end: text.length }, `and no cells; ${PRINT_EACH_CELL}, as x,y`);
}

function factsOf({ width, height }: GuardMap, part1: number): MapFacts {
  return { side: Math.max(width, height), part1 };
}
