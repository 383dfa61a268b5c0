export type Point = [x: number, y: number];

export interface Layer {
  label: string;
  /** Picks the shape and the colour. Cells of the `answer` layer can be picked in a report. */
  role: "wall" | "item" | "answer" | "extra";
  /** One ASCII character. */
  symbol: string;
  /** Calls `mark` for each cell, with a symbol where it differs from the layer's. */
  cells(mark: (x: number, y: number, symbol?: string) => void): void;
}

export interface Drawing {
  width: number;
  height: number;
  /** Row 0 is always drawn at the top. With "up", a report labels the rows from the bottom instead. */
  yAxis?: "down" | "up";
  /** Later layers cover earlier ones. */
  layers: Layer[];
  /** A walk along rows and columns, given by its corners. */
  path?: { label: string; corners: Iterable<Point> };
  note?: string;
}

export interface Explanation {
  text: string;
  /** The corners of a walk to show and play. */
  corners: Point[];
  /** If the walk never ends, the index of the corner that the last one repeats. */
  repeatsFrom?: number;
}
