/** Chunks leave nothing behind but an answer. Items have side effects and an output. This has all that follows from that. */

import type { Program } from "../../../shared/contract/program.js";
import type { Result } from "../../../shared/contract/result.js";
import { outputKeys } from "../../../shared/jobs/keys.js";
import type { Store } from "../../../shared/jobs/store.js";
import { factsOf } from "../../../shared/kinds/catalog.js";
import { concludeOutput } from "../../../shared/stages/items/in-bucket/conclude.js";
import type { Invocation } from "../invocation.js";
import { startItemsUntil } from "./items/timing.js";

export interface Effects {
  /** If false, the job is never begun afresh unless a user asks for that, since each item would be called again. */
  isHarmlessToRepeat: boolean;
  /** The fields that the result of a job with this id has from the start. */
  placesOf(store: Store, jobId: string): Pick<Result, "output">;
  /** The object without which a stored success is worth nothing, if there is one. */
  keyOfAnswer(result: Result): string | undefined;
  /** The time after which no attempt starts in the job's last stage. */
  startAttemptsUntil(invocation: Invocation): number;
  /** Sums up what an ended job leaves behind. */
  conclude?: typeof concludeOutput;
}

const OF_CHUNKS: Effects = {
  isHarmlessToRepeat: true,
  placesOf: () => ({}),
  keyOfAnswer: ({ resultKey }) => resultKey,
  startAttemptsUntil: ({ deadlines }) => deadlines.startAttemptsUntil,
};

const OF_ITEMS: Effects = {
  isHarmlessToRepeat: false,
  placesOf: ({ bucket }, jobId) => ({ output: { bucket, prefix: outputKeys.folder(jobId) } }),
  keyOfAnswer: ({ jobId }) => outputKeys.manifest(jobId),
  startAttemptsUntil: startItemsUntil,
  conclude: concludeOutput,
};

export function effectsOfProgram(program: Program | undefined): Effects {
  return factsOf(program).writesOutput ? OF_ITEMS : OF_CHUNKS;
}

/** It goes by the result alone, since the job's program may no longer be deployed. */
export function effectsOf({ output }: Result): Effects {
  return output ? OF_ITEMS : OF_CHUNKS;
}
