import { InputError } from "../../errors/errors.js";
import { decode } from "../../reading/text/decode.js";

/** A line that is not blank. It can be passed to `InputError` as the place at fault. */
export interface Line {
  /** The line without the white space around it. */
  text: string;
  /** The line's number, counted from 1. Blank lines count too. */
  line: number;
  /** The column where `text` starts, counted from 1. */
  column: number;
}

/**
 * Reads UTF-8 or UTF-16 with any line ends. Skips blank lines and a Markdown code fence around the rest, and refuses
 * an input that has nothing else.
 */
export function readLines(input: Uint8Array | string): Generator<Line, undefined> {
  return splitLines(typeof input === "string" ? input : decode(input));
}

/** Matches a Markdown code fence, with or without the name of a language. */
const FENCE = /^(?:`{3,}|~{3,})(?: ?[\w-]+)?$/;

function* splitLines(whole: string): Generator<Line, undefined> {
  const find = (end: string, from: number): number => {
    const at = whole.indexOf(end, from);
    return at < 0 ? whole.length : at;
  };
  let openingFence: Line | undefined;
  let closed = false;
  let count = 0;
  for (let start = 0, line = 1, nextCr = -1, nextLf = -1; start < whole.length; line++) {
    if (nextCr < start) nextCr = find("\r", start);
    if (nextLf < start) nextLf = find("\n", start);
    const end = Math.min(nextCr, nextLf);
    const indented = whole.slice(start, end).trimEnd();
    start = end === nextCr && nextLf === end + 1 ? end + 2 : end + 1;
    if (indented === "") continue;

    const text = indented.trimStart();
    const found = { text, line, column: indented.length - text.length + 1 };
    if (closed) throw new InputError("found text after the closing code fence, expected the end of the input", found);
    // A title may stand above the opening fence.
    if ((openingFence || count <= 1) && (text[0] === "`" || text[0] === "~") && FENCE.test(text)) {
      closed = openingFence !== undefined;
      openingFence ??= found;
    } else {
      count++;
      yield found;
    }
  }
  if (openingFence && !closed)
    throw new InputError("this code fence is never closed; is the input cut short?", openingFence);
  if (count === 0) throw emptyInputError();
}

export function emptyInputError(): InputError {
  return new InputError("the input is empty; did the download or export fail?", { line: 1 });
}
