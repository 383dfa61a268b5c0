import { asReceived } from "../../shared/contract/partial-result.js";

/** Plans, solves and reduces a job of any kind in this thread, as one chunk. */
export async function solveHere(selection, files) {
  const workload = await selection.kind.plan(selection, files);
  const chunks = workload.size > 0 ? [{ start: 0, end: workload.size }] : [];
  const solved = await Promise.all(chunks.map((chunk) => workload.solveChunk(chunk, { files })));
  return workload.reduce(solved.map(({ part }) => asReceived(part)));
}
