import type { Puzzle } from "../contract/puzzle.js";
import { decodeStart } from "./decode.js";

const MISHAPS: [RegExp, string][] = [
  [/please log in|puzzle inputs differ/i, "This looks like a log-in notice; download the input again while logged in"],
  [/<(!doctype|html|head|body|pre)\b/i, "This looks like a saved web page; save the raw input instead"],
  [/^\s*(\d{3}:? )?(not found|bad request|internal server error)/i, "This looks like a failed download's error page"],
  [/^\{\\rtf|^%PDF/, "This looks like a document; save it as plain text"],
  // biome-ignore lint/suspicious/noControlCharactersInRegex: these are the signatures of zip and gzip
  [/^PK\x03\x04|^\x1f\ufffd/, "This looks like an archive or an office file; unpack it or save it as plain text"],
];

/** What probably happened to an input that a puzzle refused. It only words the error, and never picks a puzzle. */
export function hintAbout(input: Uint8Array, refuser: Puzzle, puzzles: readonly Puzzle[]): string | undefined {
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
