import { InputError, type JobError } from "../errors.js";
import type { Puzzle } from "../kinds/puzzle/definition.js";
import { decodeStart, SAVE_AS_UTF8 } from "./decode.js";

/** Files that stand in for an input. What a reader makes of their content would only mislead. */
const STAND_INS: [RegExp, string][] = [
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

const MISHAPS: [RegExp, string][] = [
  [/please log in|puzzle inputs differ/i, "This looks like a log-in notice; download the input again while logged in"],
  [/<(!doctype|html|head|body|pre)\b/i, "This looks like a saved web page; save the raw input instead"],
  [
    /^\s*(\d{3}:? )?(not found|bad request|unauthorized|forbidden|internal server error)/i,
    "This looks like a failed download's error page",
  ],
  [/^\{\\rtf|^%PDF/, "This looks like a document; save it as plain text"],
  // biome-ignore lint/suspicious/noControlCharactersInRegex: these are the signatures of zip and gzip
  [/^PK\x03\x04|^\x1f\ufffd/, "This looks like an archive or an office file; unpack it or save it as plain text"],
];

/** Words a puzzle's refusal of an input by what probably happened to it. It never picks a puzzle. */
export function withHint(error: JobError, input: Uint8Array, refuser: Puzzle, puzzles: readonly Puzzle[]): JobError {
  const starts = [String.fromCharCode(...input.subarray(0, 16)), decodeStart(input).trimStart()];
  const standIn = STAND_INS.find(([pattern]) => starts.some((start) => pattern.test(start)));
  if (standIn) return new InputError(standIn[1], { line: 1 });
  const hint = hintAbout(input, refuser, puzzles);
  if (hint) error.message = `${error.message.replace(SAVE_AS_UTF8, "")}. ${hint}`;
  return error;
}

function hintAbout(input: Uint8Array, refuser: Puzzle, puzzles: readonly Puzzle[]): string | undefined {
  const start = decodeStart(input);
  const mishap = MISHAPS.find(([pattern]) => pattern.test(start));
  if (mishap) return mishap[1];
  if (refuser.resembles?.(start)) return undefined;
  const other = puzzles.find((puzzle) => puzzle.resembles?.(start));
  return (
    other &&
    `This looks like an input for ${other.name}; use --puzzle ${other.name}, or upload it under inputs/${other.name}/`
  );
}
