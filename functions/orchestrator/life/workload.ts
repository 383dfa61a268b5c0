import type { LATE } from "../../../shared/clock.js";
import type { Chunk, Plan } from "../../../shared/contract/chunks.js";
import { jobKeys } from "../../../shared/jobs/keys.js";
import type { SolverRequest } from "../../../shared/jobs/solver-messages.js";
import type { Job } from "./identify.js";

/** What differs between the two kinds of job, a puzzle and a scan. */
export interface Workload extends Plan {
  /** Of the progress, if people would know it. */
  unit?: "bytes";
  /** From reading and planning. */
  warnings: string[];
  /** Tells a solver what to read. */
  source: SolverRequest["source"];
  /** For errors. */
  nameOf(chunk: Chunk): string;
  solveHere(chunk: Chunk, limitMs: number): Promise<unknown | typeof LATE>;
  reduce(parts: unknown[]): Promise<{ answer: unknown; warnings: string[] }>;
}

/** Stores what every solver needs, only once: under SSE-KMS a second write would change the ETag that they pin. */
export async function storeSolverInput(
  { store, id }: Job,
  make: () => string | Uint8Array,
): Promise<{ key: string; etag: string }> {
  const key = jobKeys.solverInput(id);
  for (;;) {
    const etag = (await store.head(key))?.etag ?? (await store.put(key, make(), { onlyIf: "absent" }));
    if (etag) return { key, etag };
  }
}
