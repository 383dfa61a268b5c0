/**
 * A wrapping is something that people keep a map in, such as quotes, notes below it, or a printed array. Unwrapping is
 * tried only after the clean reading has failed. It gives text or rows whose lines and columns are still those of the
 * user's file.
 */
import { hasCode, InputError, isJobError } from "../../errors/errors.js";
import { decode } from "../../reading/text/decode.js";
import { readLines } from "./lines.js";
import { unquote } from "./quoted.js";
import { looksLikeMap, type Row, readsLikeTitle, type Source, twoMapsError } from "./table.js";

type Warn = (message: string) => void;

/**
 * Removes one kind of wrapping, or returns undefined if the text has none. `symbols` are what a grid's cells may hold.
 */
type Wrapping = (text: string, warn: Warn, symbols: string) => Source | undefined;

const WRAPPINGS: Wrapping[] = [unquote, dropNotesBelow, dropZeroFractions, joinSpacedCells];
/** A longer file is not unwrapped. A program must have written it, and unwrapping keeps a place for each character. */
const MAX_WRAPPED_CHARACTERS = 2 ** 23;
/** Matches single characters with spaces between them, and perhaps commas or brackets, as in `[#, ., ^],`. */
const SPACED_ROW = /^\[*[^\s,;](?:[,;]? +[^\s,;\]])+\]*,?$/;

/**
 * Decodes the input and calls `read`, which reads a clean map. While that finds the input invalid, this removes the
 * next wrapping that applies and calls it again. The warnings of a failed reading are dropped.
 */
export function readWrapped<T>(
  input: Uint8Array,
  warn: Warn,
  symbols: string,
  read: (source: Source, warn: Warn) => T,
): T {
  let source: Source = decode(input);
  const unwrapWarnings: string[] = [];
  for (const untried = [...WRAPPINGS]; ; ) {
    const warnings: string[] = [];
    try {
      const map = read(source, (message) => warnings.push(message));
      for (const message of [...unwrapWarnings, ...warnings]) warn(message);
      return map;
    } catch (error) {
      if (!isJobError(error) || !hasCode(error, "InvalidInput")) throw error;
      if (typeof source !== "string" || source.length > MAX_WRAPPED_CHARACTERS) throw error;
      let inner: Source | undefined;
      while (!inner && untried.length > 0)
        inner = untried.shift()?.(source, (message) => unwrapWarnings.push(message), symbols);
      if (!inner) throw error;
      source = inner;
    }
  }
}

/**
 * Drops answers or remarks under the map. A line that could be a row, even a cut-off one, is never taken for a note.
 */
function dropNotesBelow(text: string, warn: Warn, symbols: string): Source | undefined {
  const lines = text.split(/\r\n?|\n/);
  const isList = lines.some((line) => /^\s*\d+[\s,;]+\d+[\s,;]+[NESW]/i.test(line));
  const width = lines.findLast((line) => line.includes("."))?.trim().length;
  const isNote = (line: string, at: number): boolean => {
    const content = line.trim();
    const followsBlank = lines[at - 1]?.trim() === "";
    if (!followsBlank && content.length === width && [...content].every((cell) => symbols.includes(cell))) return false;
    // A number at the very end may be the start of an entry, or of a row of antennas.
    if (/^\d+$/.test(content)) return !(isList || symbols.includes("0")) || followsBlank || at < lines.length - 1;
    if (/^[\d\s,;.-]+$/.test(content)) return !isList && /^\d{2,}[\s,;]+\d{2,}$/.test(content);
    return (
      !/^\d+[\s,;]+\d/.test(content) &&
      /\p{L}{3}/u.test(content) &&
      readsLikeTitle(content) &&
      !/^(```|~~~)/.test(content)
    );
  };
  const end = lines.findLastIndex((line, at) => line.trim() !== "" && !isNote(line, at)) + 1;
  // A note with more map below it separates two maps.
  const top = lines.findIndex((line) => looksLikeMap([line.trim()]));
  const innerNote = lines.findIndex(
    (line, at) => top >= 0 && at > top && at < end && line.trim() !== "" && isNote(line, at),
  );
  const secondMap = lines.findIndex((line, at) => innerNote >= 0 && at > innerNote && looksLikeMap([line.trim()]));
  if (secondMap >= 0) throw twoMapsError(top + 1, secondMap + 1);

  const notes = lines.flatMap((line, at) => (at >= end && line.trim() !== "" ? [at + 1] : []));
  if (end === 0 || notes.length === 0) return undefined;
  const range = `lines ${notes[0]} ${notes.length === 2 ? "and" : "to"} ${notes.at(-1)} were`;
  warn(`${notes.length === 1 ? `line ${notes[0]} was` : range} skipped, as notes below the map`);
  return lines.slice(0, end).join("\n");
}

/** A spreadsheet or a data frame writes 9 as 9.0. Spaces replace the fraction, so that the columns stay the same. */
function dropZeroFractions(text: string): Source | undefined {
  if (!/^\s*\d+\.0+[\s,;]+\d/m.test(text) && !/^\s*\d+[\s,;]+\d+\.0+\b/m.test(text)) return undefined;
  return text.replace(/(?<=\d)\.0+(?![\d.])/g, (fraction) => " ".repeat(fraction.length));
}

/** Joins the cells of a printed array such as `#, ., ^`, with or without brackets around each row. */
function joinSpacedCells(text: string): Source | undefined {
  const lines = [...readLines(text)];
  const first = lines.findIndex((line) => SPACED_ROW.test(line.text));
  // Only a title may stand above the first row.
  if (first < 0 || first > 1) return undefined;
  const hasCells = /[.#]/.test(lines[first].text);
  const hasArrayPunctuation = /[,;] |\[/.test(lines[first].text);
  if (!hasCells || !hasArrayPunctuation) return undefined;
  return lines
    .map((line, at): Row => {
      if (at < first) return line;
      const cells = [...line.text.matchAll(/[^\s,;[\]]+/g)];
      const long = cells.find(([cell]) => cell.length > 1);
      const places = cells.map(({ index }) => ({ line: line.line, column: line.column + index }));
      if (long) throw new InputError("found two cells with nothing between them", places[cells.indexOf(long)]);
      return { ...line, text: cells.join(""), places };
    })
    .filter((row) => row.text !== "");
}
