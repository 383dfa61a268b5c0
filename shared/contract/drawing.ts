/** A cell of a map. Both numbers count from 0, with x across and y down. */
export type Point = [x: number, y: number];

/** One sort of thing on a map, such as its obstacles. */
export interface Layer {
  /** Its name in the legend. */
  label: string;
  /** Picks the shape and the colour. Cells of the `answer` layer can be picked in a report. */
  role: "wall" | "item" | "answer" | "extra";
  /** One ASCII character. */
  symbol: string;
  /** Calls `mark` for each cell, with a symbol where it differs from the layer's. */
  cells(mark: (x: number, y: number, symbol?: string) => void): void;
}

/** A map, as a puzzle's `draw` gives it for `--draw` and `--report`. */
export interface Drawing {
  /** How many cells a row has. */
  width: number;
  /** How many rows there are. */
  height: number;
  /** Row 0 is always drawn at the top. With "up", a report labels the rows from the bottom instead. */
  yAxis?: "down" | "up";
  /** Later layers cover earlier ones. */
  layers: Layer[];
  /** A walk along rows and columns, given by its corners. */
  path?: { label: string; corners: Iterable<Point> };
  /** A remark that a report shows beside the map. */
  note?: string;
}

/** What a report shows when a cell is picked, as a puzzle's `explain` gives it. */
export interface Explanation {
  /** The reason in words. */
  text: string;
  /** The corners of a walk to show and play. */
  corners: Point[];
  /** If the walk never ends, the index of the corner that the last one repeats. */
  repeatsFrom?: number;
}

/** A paragraph of what `gridfan explain` says, in the terminal and in the report. */
export interface Passage {
  /** What it is about, such as a mistake's name. */
  title?: string;
  text: string;
  /** Further sentences, each shown on a line of its own. */
  details?: string[];
  /** A tiny map, which the last detail introduces. */
  map?: string;
}
