/** Maps a drawing's cells to bins. A bin is a square of `scale` × `scale` cells, and bins are numbered row by row. */
import type { Point } from "../shared/contract/drawing.js";
import type { MarkedDrawing, MarkedLayer } from "./marks.js";

export interface Bins {
  scale: number;
  columns: number;
  rows: number;
}

export function binsOf({ width, height }: MarkedDrawing, scale: number): Bins {
  return { scale, columns: Math.ceil(width / scale), rows: Math.ceil(height / scale) };
}

/** Calls `onBin` for each of a layer's cells that lies in the picture. */
export function visitCells(
  { scale, columns, rows }: Bins,
  layer: MarkedLayer,
  onBin: (bin: number, symbol: string) => void,
): void {
  layer.cells((x, y, symbol = layer.symbol) => {
    const [column, row] = [Math.floor(x / scale), Math.floor(y / scale)];
    if (column >= 0 && column < columns && row >= 0 && row < rows) onBin(row * columns + column, symbol);
  });
}

/** Calls `onBin` for each bin that each leg of a path crosses. */
export function visitPath(
  { scale, columns }: Bins,
  corners: Iterable<Point>,
  onBin: (bin: number, isHorizontal: boolean) => void,
): void {
  let from: Point | undefined;
  for (const to of corners) {
    if (from && (from[0] !== to[0] || from[1] !== to[1])) {
      const isHorizontal = from[1] === to[1];
      const [a, b] = [from, to].map(([x, y]) => Math.floor(y / scale) * columns + Math.floor(x / scale));
      for (let bin = Math.min(a, b); bin <= Math.max(a, b); bin += isHorizontal ? 1 : columns) onBin(bin, isHorizontal);
    }
    from = to;
  }
}

/** Replaces anything but one visible ASCII character by "?", so that it fits a byte and cannot control a terminal. */
export function safeSymbol(symbol: string): string {
  return /^[!-~]$/.test(symbol) ? symbol : "?";
}
