/** The common mistakes in programs for part 2. */

/** A decision that every program for part 2 must make. */
type Decision = "start" | "counting" | "where a try begins" | "corners" | "edges" | "loop test";

export interface Mistake {
  /** What this mistake decides. A program decides each thing in one way, so it has no two mistakes that share one. */
  decides: readonly Decision[];
  /** Few programs have it. Two such are not tried together, since their number would more often match by chance. */
  isRare?: true;
  /** What a program with this mistake does, worded to follow "it". */
  does: string;
  /** How to mend the program, as a sentence. */
  mend: string;
  /** A tiny map on which the program gives a wrong number. */
  test: string;
}

/** A program that walks no try with an obstacle in place has no room for a mistake in one. */
const WHOLE_TRY = ["where a try begins", "corners", "edges", "loop test"] as const;

export const MISTAKES = {
  "start-cell": {
    decides: ["start"],
    does: "also tries an obstacle on the guard's start. The guard walks off it, and is stopped on coming back",
    mend: "Leave the start out of the candidates.",
    test: ".###.\n...#.\n.^...\n..#..",
  },
  repeats: {
    decides: ["counting"],
    does: "counts a cell once for each time that the guard's path steps onto it",
    mend: "Collect the candidates, or the cells that loop, in a set of positions without the heading.",
    test: "##..\n..#.\n..^#\n#...\n..##",
  },
  "mid-walk": {
    decides: ["where a try begins"],
    does: "puts the obstacle ahead at each step and walks on from there, even on a cell that was walked before",
    mend: "Try a cell only at its first visit, or walk each try from the start.",
    test: ".###\n...#\n....\n..#.\n.^..",
  },
  "turn-and-step": {
    decides: ["corners"],
    does: "steps after a turn without looking, so in a corner the guard walks onto an obstacle",
    mend: "Either turn or step in one move, never both.",
    test: "....\n.#^#\n..#.\n....",
  },
  wrap: {
    isRare: true,
    decides: ["edges"],
    does: "looks at index -1 past the top or the left edge, which is the far edge, and turns at an obstacle there",
    mend: "Check that the cell ahead is inside the map before you look at it.",
    test: "....\n.^.#\n#...\n.##.",
  },
  "no-heading": {
    decides: ["loop test"],
    does: "takes a second meeting with an obstacle for a loop, whatever the guard's heading",
    mend: "Remember the heading with the position. It is a loop only when both repeat.",
    test: "#...\n..#.\n#.^#\n..#.",
  },
  "look-right": {
    decides: WHOLE_TRY,
    does: "walks no try. It counts the cell ahead if a right turn would lead straight onto the path so far, and so misses every loop that needs more turns or new ground",
    mend: "Put the obstacle on the map, and walk from the start until the guard leaves or repeats a position and heading.",
    test: ".#..\n.^.#\n#...\n....",
  },
  "never-placed": {
    decides: [...WHOLE_TRY, "start"],
    does: "turns right at each step and walks on, but never puts the obstacle on the map, so the guard later walks through it",
    mend: "Put the obstacle on the map for the whole try, and walk each try from the start.",
    test: "##.#\n#..#\n#.^#\n..#.",
  },
  "negative-index": {
    isRare: true,
    decides: ["edges"],
    does: "walks on past the top and the left edge, because a negative index counts from the far side and raises no error",
    mend: "End the walk when x or y is below 0. Do not wait for an index error.",
    test: ".#..\n.^..\n#.#.\n.#..",
  },
  "start-lines": {
    isRare: true,
    decides: ["start"],
    does: "means to leave out the guard's start, but leaves out its whole row and column",
    mend: "Skip a cell only if both x and y are the start's. To keep one, test x != startX or y != startY.",
    test: ".#..\n...#\n.^..\n..#.",
  },
  "no-u-turn": {
    isRare: true,
    decides: ["corners"],
    does: "turns the guard left in a corner, where two obstacles should turn it back",
    mend: "Turn right by one quarter at a time, and look again after each turn.",
    test: ".##.\n..^#\n.#..\n....",
  },
} as const satisfies Record<string, Mistake>;

export type MistakeName = keyof typeof MISTAKES;

export const MISTAKE_NAMES = Object.keys(MISTAKES) as MistakeName[];

export function isLikelyPair(first: MistakeName, second: MistakeName): boolean {
  const [one, other]: Mistake[] = [MISTAKES[first], MISTAKES[second]];
  return !(one.isRare && other.isRare) && !one.decides.some((decision) => other.decides.includes(decision));
}
