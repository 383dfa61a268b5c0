/** The one interface between a kind of program and the rest of gridfan. */

import type { Options, Program } from "../contract/program.js";
import type { Stage } from "../stages/stage.js";

/** A program, with a value for each of its options, and the kind that knows how to run it. */
export interface Selection<P extends Program = Program> {
  kind: Kind;
  program: P;
  options: Options;
}

export interface Kind<P extends Program = Program> {
  /** The word for such a program in messages. */
  readonly name: string;
  /**
   * If true, the input is one file that was made for the program, and it is held in memory. If not, it is data that lies
   * where it is, such as logs: it is read in ranges, it may have any size, and nothing is written beside it.
   */
  readonly loadsWholeInput: boolean;

  /** Whether a module's export is meant to be of this kind, even if it is malformed. */
  recognizes(exported: object): boolean;
  /** Throws an `InvalidRequest` that says what is wrong, unless the value is a well-formed program of this kind. */
  checkDefinition(value: unknown): void;
  /** A job's work. Making it runs none of the user's code. */
  stage(selection: Selection<P>): Stage;

  /** Refuses an input that the program cannot take, before any of it is read or uploaded. */
  checkInput?(program: P, input: { size: number; isFolder: boolean; table?: string }): void;
  /** The memory that planning needs for an input of this size, besides what Node.js itself takes. */
  memoryToPlan?(program: P, inputMb: number): { leastMb: number; mostMb: number };
  /** Whether the workload of this program will have a `picture`. It lets a caller avoid fetching the input in vain. */
  canDraw?(program: P): boolean;
}
