/** The kinds of job. A new kind is a folder beside this file, an entry in `KINDS`, and a case in `AnswerOfProgram`. */

import { batchKind } from "./batch/kind.js";
import type { Kind } from "./kind.js";
import { puzzleKind } from "./puzzle/kind.js";
import { scanKind } from "./scan/kind.js";

const KINDS: readonly Kind[] = [puzzleKind, scanKind, batchKind];

/** A value that no kind recognizes is taken for a puzzle, whose `checkDefinition` then says what it lacks. */
export function kindOf(value: unknown): Kind {
  const isObject = typeof value === "object" && value !== null;
  return KINDS.find((kind) => isObject && kind.recognizes(value)) ?? puzzleKind;
}
