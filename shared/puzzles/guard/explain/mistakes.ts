/** The common mistakes in programs for part 2. */

export interface Mistake {
  /** What a program with this mistake does, worded to follow "it". */
  does: string;
  /** How to mend the program, as a sentence. */
  mend: string;
  /** A tiny map on which the program gives a wrong number. */
  test: string;
}

export const MISTAKES = {
  "start-cell": {
    does: "also tries an obstacle on the guard's start. The guard walks off it, and is stopped on coming back",
    mend: "Leave the start out of the candidates.",
    test: ".###.\n...#.\n.^...\n..#..",
  },
  repeats: {
    does: "counts a cell once for each time that the guard's path steps onto it",
    mend: "Collect the candidates, or the cells that loop, in a set of positions without the heading.",
    test: "##..\n..#.\n..^#\n#...\n..##",
  },
  "mid-walk": {
    does: "puts the obstacle ahead at each step and walks on from there, even on a cell that was walked before",
    mend: "Try a cell only at its first visit, or walk each try from the start.",
    test: ".###\n...#\n....\n..#.\n.^..",
  },
  "turn-and-step": {
    does: "steps after a turn without looking, so in a corner the guard walks onto an obstacle",
    mend: "Either turn or step in one move, never both.",
    test: "....\n.#^#\n..#.\n....",
  },
  wrap: {
    does: "looks at index -1 past the top or the left edge, which is the far edge, and turns at an obstacle there",
    mend: "Check that the cell ahead is inside the map before you look at it.",
    test: "....\n.^.#\n#...\n.##.",
  },
  "no-heading": {
    does: "takes a second meeting with an obstacle for a loop, whatever the guard's heading",
    mend: "Remember the heading with the position. It is a loop only when both repeat.",
    test: "#...\n..#.\n#.^#\n..#.",
  },
} as const satisfies Record<string, Mistake>;

export type MistakeName = keyof typeof MISTAKES;

export const MISTAKE_NAMES = Object.keys(MISTAKES) as MistakeName[];
