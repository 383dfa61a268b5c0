import { inputChanged } from "../../shared/errors.js";
import type { Store } from "../../shared/jobs/store.js";
import type { Selection } from "../../shared/kinds/catalog.js";
import { parseInput, runStep } from "../../shared/kinds/puzzle/steps.js";

/** Keeps what was loaded last, for the next chunk of the same job. */
export function keepWarm(): <T>(about: unknown, load: () => Promise<T>) => Promise<T> {
  let kept: { id: string; value: unknown } | undefined;
  return async <T>(about: unknown, load: () => Promise<T>) => {
    const id = JSON.stringify(about);
    if (kept?.id !== id) {
      // Two models at the size limits would not fit.
      kept = undefined;
      kept = { id, value: await load() };
    }
    return kept.value as T;
  };
}

/** The model of exactly the version that the job was planned on. */
export async function loadModel(
  store: Store,
  selection: Selection,
  source: { key: string; etag: string; packed: boolean },
): Promise<unknown> {
  const { puzzle } = selection;
  const object = await store.get(source.key, source.etag);
  if (!object) throw inputChanged();
  return source.packed
    ? runStep(puzzle, "unpack", () => puzzle.unpack?.(object.body))
    : parseInput(selection, object.body).model;
}
