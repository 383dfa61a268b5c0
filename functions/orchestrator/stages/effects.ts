/** Chunks leave nothing behind but an answer. Items have side effects and an output. This has all that follows from that. */

import type { Program } from "../../../shared/contract/program.js";
import type { Result } from "../../../shared/contract/result.js";
import { outputKeys } from "../../../shared/jobs/keys.js";
import type { JobRequest } from "../../../shared/jobs/request.js";
import type { Store } from "../../../shared/jobs/store.js";
import { factsOf } from "../../../shared/kinds/catalog.js";
import { concludeOutput } from "../../../shared/stages/items/in-bucket/conclude.js";
import { OutputLog } from "../../../shared/stages/items/in-bucket/log.js";
import { outputNameOf, resolveOutputName } from "../../../shared/stages/items/in-bucket/names.js";
import type { Invocation } from "../invocation.js";
import { startItemsUntil } from "./items/timing.js";

export { objectsToRead } from "./items/files-to-read.js";

export interface Effects {
  /** If false, the job is never begun afresh unless a user asks for that, since each item would be called again. */
  isHarmlessToRepeat: boolean;
  /** The fields that the result of a job has from the start. */
  placesOf(store: Store, job: Pick<Result, "jobId" | "into">): Pick<Result, "output">;
  /** The object without which a stored success is worth nothing, if there is one. */
  keyOfAnswer(result: Result): string | undefined;
  /** Whether a stored success no longer says how things stand, so that a new request must run the job again. */
  isOutdated(store: Store, result: Result): Promise<boolean>;
  /** The time after which no attempt starts at the job's real work. */
  startAttemptsUntil(invocation: Invocation): number;
  /** Sums up what an ended job leaves behind. */
  conclude?(store: Store, job: Result, answer?: unknown): Promise<void>;
}

const OF_CHUNKS: Effects = {
  isHarmlessToRepeat: true,
  placesOf: () => ({}),
  keyOfAnswer: ({ resultKey }) => resultKey,
  isOutdated: async () => false,
  startAttemptsUntil: ({ deadlines }) => deadlines.startAttemptsUntil,
};

const OF_ITEMS: Effects = {
  isHarmlessToRepeat: false,
  placesOf: ({ bucket }, job) => ({ output: { bucket, prefix: outputKeys.folder(outputNameOf(job)) } }),
  keyOfAnswer: (result) => outputKeys.manifest(outputNameOf(result)),
  isOutdated: async (store, { jobId, into }) =>
    into !== undefined && (await new OutputLog(store, into).catchUp()).latestJobId !== jobId,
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

/** A request's `into` means the same output whenever it is read, once this has spelled it out. */
export async function withOutputResolved(store: Store, request: JobRequest): Promise<JobRequest> {
  return request.into === undefined ? request : { ...request, into: await resolveOutputName(store, request.into) };
}
