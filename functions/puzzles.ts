/** The puzzles that this deployment has. Events and uploads can only name one of them. */
import { readFileSync } from "node:fs";
import { resolve } from "node:path";
import { BUILT_IN_PUZZLES } from "../shared/contract/catalog.js";
import type { Puzzle } from "../shared/contract/puzzle.js";
import { sha256 } from "../shared/jobs/digest.js";
import { loadPuzzles } from "../shared/modules/load.js";
import { setting } from "./setting.js";

/** Set by the build: a digest of the built-in puzzles and of the code that runs any puzzle's steps. */
declare const LIBRARY_DIGEST: string;

const files: string[] = JSON.parse(setting("GRIDFAN_PUZZLES"));
const modules = loadPuzzles(files, (file) => readFileSync(resolve(import.meta.dirname, file), "utf8"));
const digests = new Map(modules.map(({ puzzle, code }) => [puzzle.name, sha256(LIBRARY_DIGEST, code)]));

export const puzzles: readonly Puzzle[] = [...BUILT_IN_PUZZLES, ...modules.map(({ puzzle }) => puzzle)];

/** Part of a job's id, so that changed code never gets the old code's results. */
export function codeDigest(puzzle: string): string {
  return digests.get(puzzle) ?? LIBRARY_DIGEST;
}
