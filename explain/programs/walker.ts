/** A plain walk from cell to cell, as most people's programs do it. It shares nothing with the kernel but the map. */
import { type Board, type Guard, rightOf, stateOf } from "./board.js";

/** The two choices that a program makes in its walk. */
export interface WalkRules {
  /** What the guard does if it has turned right, and faces a second obstacle. */
  corner: "turns-back" | "walks-on" | "turns-left";
  /** What the program must meet twice to call the walk a loop. */
  loopTest: "obstacle-and-heading" | "obstacle";
}

export const CORRECT_RULES: WalkRules = { corner: "turns-back", loopTest: "obstacle-and-heading" };

/** Is called before each move but the one that leaves, with the guard and what it is about to do. */
export type OnMove = (guard: Guard, move: "step" | "turn") => void;

/** A value for `added` that matches no position, not even one that shows no cell. */
const NOTHING_ADDED = -2;

export class Walker {
  /** A meeting is what the loop test remembers of a turn. Storing the walk's number saves clearing between walks. */
  readonly #lastWalkByMeeting: Int32Array;
  #walks = 0;

  constructor(
    private readonly board: Board,
    private readonly rules: WalkRules,
  ) {
    this.#lastWalkByMeeting = new Int32Array(4 * board.cellAt.length);
  }

  /** Walks the base path, and says whether the guard leaves. */
  followBasePath(onMove: OnMove): boolean {
    return !this.loops(this.board.start, NOTHING_ADDED, onMove);
  }

  /** Says whether the program takes the walk for a loop, with an obstacle on the cell `added`. */
  loops({ position, heading }: Guard, added: number, onMove?: OnMove): boolean {
    const { stride, cellAt, isObstacle, isInside } = this.board;
    const { corner, loopTest } = this.rules;
    const walk = ++this.#walks;
    for (let hasTurned = false; ; ) {
      const ahead = position + stride[heading];
      const isBlocked = isObstacle[ahead] === 1 || cellAt[ahead] === added;
      if (isBlocked && !(hasTurned && corner === "walks-on")) {
        const meeting = loopTest === "obstacle" ? cellAt[ahead] : stateOf(position, heading);
        if (this.#lastWalkByMeeting[meeting] === walk) return true;
        this.#lastWalkByMeeting[meeting] = walk;
        onMove?.({ position, heading }, "turn");
        heading = hasTurned && corner === "turns-left" ? rightOf(rightOf(heading)) : rightOf(heading);
        hasTurned = true;
      } else {
        if (isInside[ahead] === 0) return false;
        onMove?.({ position, heading }, "step");
        position = ahead;
        hasTurned = false;
      }
    }
  }
}
