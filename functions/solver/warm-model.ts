import type { Selection } from "../../shared/contract/catalog.js";
import { parseInput, runStep } from "../../shared/contract/steps.js";
import { inputChanged, isJobError } from "../../shared/errors.js";
import type { SolverRequest } from "../../shared/jobs/solver-messages.js";
import type { Store } from "../../shared/jobs/store.js";

type ModelOf = (store: Store, selection: Selection, source: SolverRequest["source"]) => Promise<unknown>;

/** Gives the model of exactly the version that the job was planned on. The last one is kept for the next chunk. */
export function warmModels(): ModelOf {
  let kept: { id: string; model: unknown } | undefined;
  return async (store, selection, source) => {
    const { puzzle, options } = selection;
    const id = JSON.stringify([puzzle.name, options, source]);
    if (kept?.id === id) return kept.model;
    // Two models at the size limits would not fit.
    kept = undefined;
    const object = await store.get(source.key, source.etag).catch((error) => {
      // A solver may not list the bucket, and to such a caller S3 does not admit that a key is missing.
      if (isJobError(error) && error.code === "AccessDenied") error.message += "; or the input was deleted mid-job";
      throw error;
    });
    if (!object) throw inputChanged();
    const model = source.packed
      ? runStep(puzzle, "unpack", () => puzzle.unpack?.(object.body))
      : parseInput(selection, object.body).model;
    kept = { id, model };
    return model;
  };
}
