import type { LATE } from "../../../shared/clock.js";
import type { Chunk, Plan } from "../../../shared/contract/puzzle.js";
import type { SolverRequest } from "../../../shared/jobs/solver-messages.js";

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
