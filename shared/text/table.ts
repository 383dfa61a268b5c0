/** What grids and lists have in common: separators, a spreadsheet's empty rows, and a title. */
import { emptyInput, type Line, readLines } from "./lines.js";
import { quote } from "./printable.js";

export const SEPARATORS = " \t,;\u00a0";
const EMPTY_ROW = new RegExp(`^[${SEPARATORS}]*$`);

function* readRows(text: string): Generator<Line, undefined> {
  for (const row of readLines(text)) {
    if (!EMPTY_ROW.test(row.text)) yield row;
  }
}

export function firstRows(text: string): [first: Line, second: Line | undefined] {
  const [first, second] = readRows(text);
  if (!first) throw emptyInput();
  return [first, second];
}

/** The rows below the title, if `isTitle` agrees that the first line, which reads like one, cannot be a damaged row. */
export function readBody(
  text: string,
  warn: (message: string) => void,
  isTitle: (first: string, second: string) => boolean,
): Generator<Line, undefined> {
  const [first, second] = firstRows(text);
  const rows = readRows(text);
  if (second && readsLikeTitle(first.text) && isTitle(first.text, second.text)) {
    warn(`skipped line ${first.line} as a title: ${quote(first.text)}`);
    rows.next();
  }
  return rows;
}

/** Has a word, and little that a map is made of. `X`, `O` and `v` are marks in solved maps, so they make no word. */
export function readsLikeTitle(text: string): boolean {
  if (text.length > 200 || !/[a-z]|[^ -~]/i.test(text)) return false;
  const content = text.replace(/^#+ /, "").replace(/[,;\t]+$/, "");
  if (/[.#]{3}|…/.test(content) || content.replace(/[^.#]/g, "").length * 4 > content.length) return false;
  return (content.match(/\p{L}{2,}/gu) ?? []).some((word) => /[^XOV]/i.test(word)) && !/^<[!a-z?]/i.test(content);
}
