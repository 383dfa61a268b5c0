/** A stretch of the list's text, by offsets. `end` is the first that is not in it. */
export interface Span {
  start: number;
  end: number;
}

const PRINT_PLAINLY = "have your program print only the cells that it counts, each as x,y on a line of its own";
export const EXPECTED_CELL = "expected two numbers for each cell, with or without a heading, or one index";

/** Some of the list cannot be read for sure. `readList` words it as: found "the span's text", `reason`; `remedy`. */
export class Unreadable extends Error {
  constructor(
    readonly span: Span,
    readonly reason: string,
    readonly remedy = PRINT_PLAINLY,
  ) {
    super(reason);
  }
}
