/** An orchestrator that runs out of memory can say nothing, so a puzzle's input is held against the memory first. */

import { JobError } from "../../../shared/errors.js";
import type { JobRecord } from "../../../shared/jobs/record.js";
import { BUILT_IN_PUZZLES, type Selection } from "../../../shared/kinds/catalog.js";

/** Node.js with the SDK. */
const BASE_MB = 100;
/** The built-in puzzles hold the bytes and their text. Of other code, only the bytes are certain. */
const LEAST_FACTOR = { builtIn: 2.2, other: 1 };
/** A small map full of obstacles needs the most for its size, and no input within the limits needs more in all. */
const MOST_FACTOR = 100;
const MOST_MB = 1400;

export function checkMemory({ puzzle }: Selection, bytes: number, memoryMb: number, run: JobRecord): void {
  const inputMb = bytes / 2 ** 20;
  const leastMb = BASE_MB + inputMb * LEAST_FACTOR[BUILT_IN_PUZZLES.includes(puzzle) ? "builtIn" : "other"];
  const mostMb = Math.min(MOST_MB, BASE_MB + inputMb * MOST_FACTOR);
  // An event has three tries. If two died before there was a plan, the third had better say why.
  const died = run.stalls >= 2 && run.progress.size === 0 && memoryMb < mostMb;
  if (leastMb <= memoryMb && !died) return;
  const found = died ? "two orchestrators died reading it" : `it needs over ${Math.floor(leastMb)} MB`;
  const message = `an input of ${inputMb.toFixed(1)} MiB is too large for the orchestrator's ${memoryMb} MB (${found}); raise orchestratorMemoryMb`;
  throw new JobError({ code: "LimitExceeded", message });
}
