/** The kinds of job. A new kind is a folder beside this file, an entry in `KINDS`, and a case in `AnswerOfProgram`. */

import type { BatchAnswer } from "../contract/items.js";
import { batchKind } from "./batch/kind.js";
import type { Kind } from "./kind.js";
import { puzzleKind } from "./puzzle/kind.js";
import { scanKind } from "./scan/kind.js";

const KINDS: readonly Kind[] = [puzzleKind, scanKind, batchKind];

/** The type of the answer of a program of any kind. Each case knows its kind by the step that makes the answer. */
export type AnswerOfProgram<P> = P extends { reduce(...args: never[]): infer Answer }
  ? Answer
  : P extends { finish?(...args: never[]): infer Answer; merge: unknown }
    ? Awaited<Answer>
    : P extends { each: unknown }
      ? BatchAnswer
      : unknown;

/** The type of the records of a batch. */
export type RecordOfProgram<P> = P extends { each(...args: never[]): infer Returned }
  ? Exclude<Awaited<Returned>, undefined>
  : unknown;

/** A value that no kind recognizes is taken for a puzzle, whose `checkDefinition` then says what it lacks. */
export function kindOf(value: unknown): Kind {
  const isObject = typeof value === "object" && value !== null;
  return KINDS.find((kind) => isObject && kind.recognizes(value)) ?? puzzleKind;
}
