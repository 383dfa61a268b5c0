/**
 * The one interface between a kind of job and the rest of gridfan.
 *
 *     orchestrator   plan ──► chunks ───────────────────────────────► reduce
 *     solver                    └─► prepareSolver ──► solveChunk ──► part ┘
 *
 * `gridfan solve` and `checkCuts` make the same calls within one process. A kind does no I/O of its own: it reads the
 * files that it is handed, and never learns whether they lie in S3, on a disk or in memory.
 */

import type { Chunk, Plan } from "../contract/chunks.js";
import type { Drawing } from "../contract/drawing.js";
import type { Options, Program } from "../contract/program.js";
import type { InputFile } from "../reading/sources/input-file.js";
import type { Span } from "../reading/sources/joined-files.js";
import type { ItemOrder } from "../stages/items/order.js";
import type { ItemPlan, ItemWorkContext, NotedReport } from "../stages/items/stage.js";

/** A program, with a value for each of its options, and the kind that knows how to run it. */
export interface Selection<P extends Program = Program> {
  kind: Kind;
  program: P;
  options: Options;
}

export interface Kind<P extends Program = Program> {
  /** The word for such a program in messages. */
  readonly name: string;
  /** The unit that progress is shown in. Without one, the units mean nothing to people, and they see a percentage. */
  readonly unit?: "bytes";
  /** Whether the whole input is held in memory. If not, it is read in ranges, and may have any size. */
  readonly loadsWholeInput: boolean;
  /**
   * Whether it is meant for data that was not uploaded for gridfan, such as logs where they lie. gridfan then ignores
   * unknown metadata on such objects, and writes nothing to their bucket.
   */
  readonly readsDataInPlace: boolean;
  /** It is there if the kind's jobs write output, and says how a solver works on their items. */
  readonly items?: ItemWork<P>;

  /** Whether a module's export is meant to be of this kind, even if it is malformed. */
  recognizes(exported: object): boolean;
  /** Throws an `InvalidRequest` that says what is wrong, unless the value is a well-formed program of this kind. */
  checkDefinition(value: unknown): void;
  /** Refuses an input that the program cannot take, before any of it is read or uploaded. */
  checkInput(program: P, input: { size: number; isFolder: boolean }): void;
  /** The memory that `plan` needs for an input of this size, besides what Node.js itself takes. */
  memoryToPlan(program: P, inputMb: number): MemoryEstimate;
  /** Whether the workload of this program will have a `picture`. It lets a caller avoid fetching the input in vain. */
  canDraw(program: P): boolean;

  /** Finds out how much work the input holds. */
  plan(selection: Selection<P>, files: readonly InputFile[]): Promise<Workload>;
  /** Does what a solver needs to do only once for a job. The solver keeps the result for the job's next chunks. */
  prepareSolver(selection: Selection<P>, input: SolverInput): Promise<ChunkSolver>;
}

export interface ItemWork<P extends Program = Program> {
  /** Whether the program's items are JSON values, so that a list of values can be its input. */
  takesList(program: P): boolean;
  /** Calls the user's code for the items of an order. It rejects only for a fault that is no item's own. */
  workOn(selection: Selection<P>, order: ItemOrder, context: ItemWorkContext): Promise<NotedReport>;
}

export interface MemoryEstimate {
  leastMb: number;
  mostMb: number;
}

/** What a solver reads: the job's own files, or with `packed` the one file that `Workload.pack` made. */
export interface SolverInput {
  files: readonly InputFile[];
  packed: boolean;
}

/** A planned job. */
export interface Workload extends Plan {
  /** What was noticed while the input was read for planning. */
  warnings: string[];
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
  /** Makes the answer from one partial result for each chunk, which come in the order of the chunks. */
  reduce(parts: Parts): Promise<Reduced | Surveyed>;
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
  /** True if `reduce` takes the parts while later chunks are solved. A doubtful error can then wait for it. */
  isReducedSoon?: boolean;
}

export interface ChunkSolution {
  /** The chunk's partial result, as plain JSON. `reduce` gets it in this form. */
  part: unknown;
  /** True if the chunk held no work, as in the middle of a gzip file. Its time then says nothing about other chunks. */
  idle?: boolean;
}

export interface Reduced {
  answer: unknown;
  /** All of the job's warnings, those from planning included. */
  warnings: string[];
}

/** What a kind that writes output makes of the partial results, in place of an answer. */
export interface Surveyed {
  itemPlan: ItemPlan;
}

/** What `--draw` and `--report` show of an input. */
export interface Picture {
  /** Passes a fresh drawing to `use`. A drawing runs the user's code as it is read, and `render` words its errors. */
  render<T>(use: (drawing: Drawing) => T): T;
  /** The bytes from which a report's page can explain a cell, if the program explains cells. */
  explainInput?(): Uint8Array;
}
