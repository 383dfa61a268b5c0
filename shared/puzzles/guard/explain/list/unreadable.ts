/** A stretch of the list's text, by offsets. `end` is the first that is not in it. */
export interface Span {
  start: number;
  end: number;
}

/** Some of the list cannot be read for sure. `readList` words it as: found "the span's text", and then `reason`. */
export class Unreadable extends Error {
  constructor(
    readonly span: Span,
    readonly reason: string,
  ) {
    super(reason);
  }
}

export const EXPECTED_CELL = "expected two numbers for each cell, with or without a heading, or one index";
export const PRINT_ONLY_CELLS = "have your program print only the cells that it counts";
export const PRINT_EACH_CELL = "have your program print each cell on a line of its own";
