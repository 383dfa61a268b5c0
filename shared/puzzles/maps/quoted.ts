/**
 * Finds a map that is written in quotes: as JSON rows or cells, a spreadsheet's quoted cells, or a string in a source
 * file. It collects the string literals, groups those that form one value, and takes the group that looks like a map.
 */

import { InputError } from "../../errors/errors.js";
import { placeFinder } from "../../reading/text/decode.js";
import { looksLikeMap, type Row, twoMapsError } from "./table.js";

/** Text with the offset in the file of each of its characters. */
interface TracedText {
  text: string;
  offsets: number[];
}

/** A string literal, which spans the offsets from `from` up to `to` with its quotes. */
interface Literal {
  from: number;
  to: number;
  /** The lines of its content that are not blank, each unescaped and trimmed. */
  lines: TracedText[];
  /** The text between the previous literal and this one, without comments. */
  gap: string;
}

/** Matches a string in triple quotes, backticks, double quotes or single quotes. An apostrophe in a word opens none. */
const LITERAL = /"""[\s\S]*?"""|'''[\s\S]*?'''|`[^`]*`|"(?:\\[\s\S]|[^"\\])*"|(?<!\w\w)'(?:\\.|[^'\\\r\n])*'/g;
/**
 * Matches an escape, a line end, or any other character. A backslash at the end of a line continues that line, unless
 * it follows a separator, where it is a laser's mirror.
 */
const CHARACTER = /\\u[\da-f]{4}|\\[nrt\\/"']|(?<![ ,;])\\(?:\r\n?|\n)|\r\n|[\s\S]/gi;
const COMMENT = /(?:#|\/\/|--)[^\r\n]*(?=[\r\n])|\/\*[\s\S]*?\*\//g;
const ESCAPES: Record<string, string> = { n: "\n", r: "\n", t: "\t", "\r": "", "\n": "" };

/**
 * Returns the rows of the one quoted map in the text, or undefined if there is none. It throws if there are two, or if
 * it is unclear where the map ends.
 */
export function unquote(text: string, warn: (message: string) => void): Row[] | undefined {
  if (/^\s*(```|~~~)/m.test(text)) return undefined;
  const placeOf = placeFinder(text);
  const literals = literalsIn(text);
  const maps = groupsOf(literals)
    .map((group) => ({ group, from: group[0].from, to: group[group.length - 1].to, rows: rowsOf(group) }))
    .filter(({ rows }) => looksLikeMap(rows.map((row) => row.text)));
  if (maps.length === 0) return undefined;

  const [{ group, from, to, rows }, second] = maps;
  const top = placeOf(rows[0].offsets[0]);
  if (second) throw twoMapsError(top.line, placeOf(second.rows[0].offsets[0]).line);
  // A neighbouring string in the same list as the map's rows may be one of them, so it cannot just be skipped.
  const first = literals.indexOf(group[0]);
  const stray = [first > 0 ? group[0] : undefined, literals[first + group.length]].find(
    (literal) => literal && group.length > 1 && !/[[\]{}();=:]/.test(literal.gap),
  );
  if (stray)
    throw new InputError("found something between quoted rows, so where the map ends is unclear", placeOf(stray.from));
  // The map is blanked out, which keeps all offsets, to look for a second map that has no quotes.
  const around = text.slice(0, from) + text.slice(from, to).replace(/[^\r\n]/g, " ") + text.slice(to);
  const bare = [...around.matchAll(/^[ \t]*([.#^<>\w][.#^<>\w,; \t]*)$/gm)].find(
    ([, line]) => looksLikeMap([line]) && !/^#+\s*$/.test(line),
  );
  if (bare) throw twoMapsError(top.line, placeOf(bare.index).line);
  const count = (bracket: string): number => text.split(bracket).length;
  if (count("[") > count("]") || /^[\s,;+[\]]*["'`]/.test(text.slice(to))) {
    throw new InputError(
      "found a bracket or a quote after the map that is never closed; is the input cut short?",
      placeOf(to),
    );
  }
  if (/[^\s,;+[\]{}]/.test(around)) warn(`code around the map was skipped; the map begins on line ${top.line}`);
  return rows.map(({ text: cells, offsets }) => ({
    text: cells,
    ...placeOf(offsets[0]),
    places: offsets.map(placeOf),
  }));
}

function literalsIn(text: string): Literal[] {
  let previousEnd = 0;
  return [...text.matchAll(LITERAL)].map(({ 0: literal, index: from }) => {
    const quotes = literal.length >= 6 && /^("""|''')/.test(literal) ? 3 : 1;
    const lines: TracedText[] = [{ text: "", offsets: [] }];
    for (const { 0: source, index } of literal.slice(quotes, -quotes).matchAll(CHARACTER)) {
      const character = unescaped(source);
      const line = lines[lines.length - 1];
      if (/^[\r\n]/.test(character)) lines.push({ text: "", offsets: [] });
      else if (character !== "" && (line.text !== "" || character.trim() !== "")) {
        line.text += character;
        line.offsets.push(from + quotes + index);
      }
    }
    const gap = text.slice(previousEnd, from).replace(COMMENT, "");
    previousEnd = from + literal.length;
    const trimmed = lines.map((line) => ({ ...line, text: line.text.trimEnd() })).filter((line) => line.text !== "");
    return { from, to: previousEnd, lines: trimmed, gap };
  });
}

function unescaped(source: string): string {
  if (source[0] !== "\\" || source.length === 1) return source;
  const isUnicodeEscape = source.length === "\\uXXXX".length;
  if (isUnicodeEscape) return String.fromCharCode(Number.parseInt(source.slice(2), 16));
  return ESCAPES[source[1]] ?? source[1];
}

/** Whether a literal holds one cell rather than a row: at most one character, or a number from the list format. */
const isCell = ({ lines }: Literal): boolean => lines.length <= 1 && /^(.?|\d+)$/.test(lines[0]?.text ?? "");

/** Groups the literals that are parts of one value, such as the rows in an array. */
function groupsOf(literals: readonly Literal[]): Literal[][] {
  const groups: Literal[][] = [];
  for (const [index, literal] of literals.entries()) {
    const previous = literals[index - 1];
    if (previous && continuesValue(previous, literal)) groups[groups.length - 1].push(literal);
    else groups.push([literal]);
  }
  return groups;
}

function continuesValue(previous: Literal, literal: Literal): boolean {
  const { gap } = literal;
  const onlyPunctuation = /^[\s,;+[\]{}]*$/.test(gap);
  const closedBrackets = gap.replace(/[^\]}]/g, "").length;
  // Between two cells one bracket may close, since it only ends a row.
  const allowedBrackets = isCell(previous) && isCell(literal) ? 1 : 0;
  const bothMultiline = previous.lines.length >= 2 && literal.lines.length >= 2;
  const hasBlankLine = /\n\s*\n|\r[ \t]*\r/.test(gap);
  return onlyPunctuation && closedBrackets <= allowedBrackets && !bothMultiline && !hasBlankLine;
}

/** Returns a group's rows. If its literals are single cells, those of each row are joined with commas. */
function rowsOf(group: readonly Literal[]): TracedText[] {
  if (group.length === 1 || !group.every(isCell)) return group.flatMap(({ lines }) => lines);
  const nested = group.slice(1).some(({ gap }) => /[\]}]/.test(gap));
  // One flat list of cells does not say where its rows end.
  if (!nested && /(?<!\[\s*)\[\s*$/.test(group[0].gap)) return [];
  const rowEnd = nested || group[0].gap.includes("[") ? /[\]}]/ : /[\r\n]/;
  const rows: TracedText[] = [];
  for (const [index, { gap, lines, from }] of group.entries()) {
    const { text, offsets } = lines[0] ?? { text: "", offsets: [] };
    if (index === 0 || rowEnd.test(gap)) {
      rows.push({ text, offsets: text ? [...offsets] : [from] });
    } else {
      rows[rows.length - 1].text += `,${text}`;
      rows[rows.length - 1].offsets.push(from, ...offsets);
    }
  }
  return rows;
}
