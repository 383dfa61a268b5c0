import { asReceived } from "../contract/partial-result.js";
import type { InputFile } from "../reading/input-file.js";
import type { Reduced, Selection, Workload } from "./kind.js";

/** Runs a job of any kind in this thread, as one chunk. It returns the workload too, which may have a picture. */
export async function solveHere(
  selection: Selection,
  files: readonly InputFile[],
): Promise<Reduced & { workload: Workload }> {
  const workload = await selection.kind.plan(selection, files);
  const parts: unknown[] = [];
  if (workload.size > 0) {
    const { part } = await workload.solveChunk({ start: 0, end: workload.size }, { files });
    parts.push(asReceived(part));
  }
  return { ...(await workload.reduce(parts)), workload };
}
