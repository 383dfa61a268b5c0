/** When a puzzle refuses an input, the input's first bytes often show why better than the puzzle's own error does. */
import { InputError, type JobError } from "../../errors/errors.js";
import { decodeStart } from "../../reading/text/decode.js";
import { mishapOf } from "../../reading/text/mishaps.js";
import type { Puzzle } from "../definition.js";

/** Placeholders for an input. What a puzzle says of their content would only mislead, so these words replace it. */
const PLACEHOLDERS: [RegExp, string][] = [
  [
    /^\0GITCRYPT\0/,
    "this file is encrypted by git-crypt; run git-crypt unlock, and do not edit or save it before that",
  ],
  [/^version https:\/\/git-lfs\./, "this is a Git LFS pointer, and not the file itself; run git lfs pull"],
  [
    /^please don.t repeatedly request/i,
    "the site's notice was saved in place of the input; download it again once the puzzle has unlocked",
  ],
];

/** Says what to do with an input that is for another puzzle. That depends on the command which was given it. */
export type Advise = (puzzle: string) => string;

const adviseSwitching: Advise = (puzzle) => `use --program ${puzzle}, or upload it under inputs/${puzzle}/`;

/**
 * The error to give for an input that a puzzle has refused: one that says what the input probably is, or the puzzle's
 * own if nothing more can be said. A hint may name another of the `puzzles`, but gridfan never switches to it.
 */
export function diagnose(
  refusal: JobError,
  input: Uint8Array,
  refuser: Puzzle,
  puzzles: readonly Puzzle[],
  advise = adviseSwitching,
): JobError {
  const starts = [String.fromCharCode(...input.subarray(0, 16)), decodeStart(input).trimStart()];
  const placeholder = PLACEHOLDERS.find(([pattern]) => starts.some((start) => pattern.test(start)));
  if (placeholder) return new InputError(placeholder[1], { line: 1 });

  // A puzzle's author may catch a subclass of their own, so such an error must reach them as it is.
  if (refusal instanceof InputError && refusal.constructor !== InputError) return refusal;
  const hint = hintAbout(decodeStart(input), refuser, puzzles, advise);
  if (!hint) return refusal;
  // The message already begins with the place, so the place is not given to the constructor, but copied with the rest.
  return Object.assign(new InputError(`${refusal.message}. ${hint}`), refusal);
}

function hintAbout(start: string, refuser: Puzzle, puzzles: readonly Puzzle[], advise: Advise): string | undefined {
  const mishap = mishapOf(start);
  if (mishap) return mishap;
  if (refuser.resembles?.(start)) return undefined;
  const other = puzzles.find((puzzle) => puzzle.resembles?.(start));
  if (!other) return undefined;
  return `This looks like an input for ${other.name}; ${advise(other.name)}`;
}
