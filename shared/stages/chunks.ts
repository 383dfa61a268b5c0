/**
 * A stage that cuts its work into chunks. A chunk has no side effects, so it may be solved any number of times.
 *
 *     plan ──► chunks ──────────────────────────────────────────────► reduce
 *                └─► prepareSolver ──► solveChunk ──► partial result ─┘
 */

import type { Chunk, Plan } from "../contract/chunks.js";
import type { Drawing } from "../contract/drawing.js";
import type { InputFile } from "../reading/sources/input-file.js";
import type { Span } from "../reading/sources/joined-files.js";
import type { StageInput } from "./stage-input.js";

export interface ChunkStage {
  readonly sort: "chunks";
  /** Finds out how much work there is. */
  plan(input: StageInput): Promise<Workload>;
  /** Does what a solver needs to do only once for a job. The solver keeps the result for the job's next chunks. */
  prepareSolver(input: SolverInput): Promise<ChunkSolver>;
}

/** What a solver reads: the job's own files, or with `packed` the one file that `Workload.pack` made. */
export interface SolverInput {
  files: readonly InputFile[];
  packed: boolean;
}

/** A planned stage. */
export interface Workload extends Plan {
  /** The unit that progress is shown in. Without one, the units mean nothing to people, and they see a percentage. */
  unit?: "bytes";
  /**
   * If the units are those of only some of the job's files, these are their indexes. A job may solve several such
   * workloads, so each has a name, which its stored work goes by.
   */
  subset?: { name: string; indexes: readonly number[] };
  /** Throws if the partial results so far, by their size as JSON, show that the job cannot succeed. */
  checkParts?(bytes: number): void;
  /** Makes a compact form of the input, which solvers can read in its place. */
  pack?(): Uint8Array;
  /** Splits a range into about `count` chunks. It gives the range itself if no cut would spread the work. */
  split(range: Chunk, count: number): Chunk[];
  /** Looks closer at a chunk that was too much for a solver. What it finds may change how `split` treats the chunk. */
  examine?(chunk: Chunk): Promise<void>;
  /** Names the file that keeps a chunk from being split, and the reason, such as `"a.gz" is gzipped`. */
  describeWholeFile?(chunk: Chunk): string | undefined;
  /** The bytes that a solver needs for a chunk. They lie in files that follow each other. */
  spansOf(chunk: Chunk): Span[];
  /** How an error message names a chunk. */
  nameOf(chunk: Chunk): string;
  /** Solves a chunk in the process that planned the job, which needs no `prepareSolver`. */
  solveChunk: ChunkSolver;
  /** Makes the stage's result from one partial result for each chunk, which come in the order of the chunks. */
  reduce(parts: Parts): Promise<unknown>;
  picture?(): Promise<Picture>;
}

/** They may be fetched only as they are asked for, so that a kind which merges them need not hold them all. */
export type Parts = AsyncIterable<unknown> | Iterable<unknown>;

export type ChunkSolver = (chunk: Chunk, context: ChunkContext) => Promise<ChunkSolution>;

export interface ChunkContext {
  /** The files to read for this chunk. They come anew each time, since reading counts towards one attempt's stats. */
  files: readonly InputFile[];
  /** If `files` are only those of the chunk's spans, and not all of the job's, this is the first span's start. */
  startInFirstFile?: number;
  /** Makes each call of the user's code for the chunk. The orchestrator uses it to stop code that runs too long. */
  callUserCode?<T>(step: () => T): T;
  /** How many bytes of a file the user's code gets at a time. `checkCuts` lowers it to try more groupings. */
  blockBytes?: number;
  /** True if `reduce` takes the partial results while later chunks are solved. A doubtful error can then wait for it. */
  isReducedSoon?: boolean;
}

export interface ChunkSolution {
  /** The chunk's partial result, as plain JSON. `reduce` gets it in this form. */
  part: unknown;
  /** True if the chunk held no work, as in the middle of a gzip file. Its time then says nothing about other chunks. */
  idle?: boolean;
}

/** What `--draw` and `--report` show of an input. */
export interface Picture {
  /** Passes a fresh drawing to `use`. A drawing runs the user's code as it is read, and `render` words its errors. */
  render<T>(use: (drawing: Drawing) => T): T;
  /** The bytes from which a report's page can explain a cell, if the program explains cells. */
  explainInput?(): Uint8Array;
}
