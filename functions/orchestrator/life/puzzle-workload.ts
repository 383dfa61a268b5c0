import { chunkName } from "../../../shared/contract/chunks.js";
import { inputChanged } from "../../../shared/errors.js";
import type { Selection } from "../../../shared/kinds/catalog.js";
import { parseInput, planJob, reduceParts, runStep, solveChunk } from "../../../shared/kinds/puzzle/steps.js";
import type { Job } from "./identify.js";
import type { Invocation } from "./invocation.js";
import { storeSolverInput, type Workload } from "./workload.js";

/** Below this, a solver parses the input about as fast as it would fetch a packed model. */
const PACK_FROM_BYTES = 2 ** 20;

export async function puzzleWorkload({ timeLimit }: Invocation, job: Job, selection: Selection): Promise<Workload> {
  const { model, warnings } = await readModel(job, selection);
  return {
    ...planJob(selection, model),
    warnings,
    source: await sourceFor(job, selection, model),
    nameOf: (chunk) => `chunk ${chunkName(chunk)}`,
    solveHere: async (chunk, limitMs) => timeLimit(limitMs, () => solveChunk(selection, model, chunk)),
    reduce: async (parts) => ({ answer: reduceParts(selection, model, parts), warnings }),
  };
}

/** A function of its own, so that the input's bytes can be freed while the job runs. */
async function readModel({ inputs, initialResult }: Job, selection: Selection): Promise<ReturnType<typeof parseInput>> {
  const input = await inputs.get(initialResult.input.key, initialResult.input.etag);
  if (!input) throw inputChanged();
  return parseInput(selection, input.body);
}

async function sourceFor(job: Job, { puzzle }: Selection, model: unknown): Promise<Workload["source"]> {
  const { store } = job;
  if (!puzzle.pack || job.head.size < PACK_FROM_BYTES) return { ...job.initialResult.input, packed: false };
  const pack = (): Uint8Array => runStep(puzzle, "pack", () => new Uint8Array(puzzle.pack?.(model) ?? []));
  return { bucket: store.bucket, ...(await storeSolverInput(job, pack)), packed: true };
}
