/** The puzzles that a deployment has. Events and uploads can only name one of them. */
import { readFileSync } from "node:fs";
import { resolve } from "node:path";
import { sha256 } from "../shared/jobs/digest.js";
import type { Program } from "../shared/kinds/catalog.js";
import { BUILT_IN_PUZZLES } from "../shared/kinds/catalog.js";
import { loadPuzzles } from "../shared/modules/load.js";

/** Set by the build: a digest of the built-in puzzles and of the code that runs any puzzle's steps. */
declare const LIBRARY_DIGEST: string;

export interface Deployed {
  puzzles: readonly Program[];
  /** Part of a job's id, so that changed code never gets the old code's results. */
  digestOf(puzzle: string): string;
}

export function loadDeployed(files: readonly string[]): Deployed {
  const modules = loadPuzzles(files, (file) => readFileSync(resolve(import.meta.dirname, file), "utf8"));
  const digests = new Map(modules.map(({ puzzle, code }) => [puzzle.name, sha256(LIBRARY_DIGEST, code)]));
  return {
    puzzles: [...BUILT_IN_PUZZLES, ...modules.map(({ puzzle }) => puzzle)],
    digestOf: (puzzle) => digests.get(puzzle) ?? LIBRARY_DIGEST,
  };
}
