/** Programs number the cells in many ways. A list is taken in the way that gives the most cells that cause a loop. */
import type { Point } from "../../shared/contract/drawing.js";
import type { GuardMap } from "../../shared/puzzles/guard/guard-map.js";
import type { Listing } from "./listing.js";

/** A list as cells of the map, which count from 0 with x first. */
export interface Reading {
  /** The convention, worded to follow "as". */
  name: string;
  /** Each cell as often as it is listed. Some may lie outside the map. */
  points: Point[];
}

interface Convention<Printed> {
  name: string;
  toPoint(printed: Printed): Point;
  isRare?: true;
}

/** Fewer correct cells than this may be chance, and are no reason to take a rare convention. */
const MIN_HITS_OF_RARE = 3;

export function bestReading(listing: Listing, map: GuardMap, isCorrect: (point: Point) => boolean): Reading {
  if (listing.form === "map") return { name: "a map with an O on each", points: listing.cells };
  if (listing.form === "indexes") return bestOf(listing.indexes, indexConventions(map), isCorrect);
  return bestOf(listing.pairs, pairConventions(map, listing.isRowFirst), isCorrect);
}

/** If two conventions fit equally well, the earlier one is taken. */
function bestOf<Printed>(
  cells: readonly Printed[],
  conventions: Convention<Printed>[],
  isCorrect: (point: Point) => boolean,
): Reading {
  const distinct = [...new Map(cells.map((cell) => [String(cell), cell])).values()];
  const scores = conventions.map(({ toPoint, isRare }) => {
    const hits = distinct.reduce((sum, cell) => sum + Number(isCorrect(toPoint(cell))), 0);
    return isRare && hits < MIN_HITS_OF_RARE ? 0 : hits;
  });
  const { name, toPoint } = conventions[scores.indexOf(Math.max(...scores))];
  return { name, points: cells.map(toPoint) };
}

function pairConventions({ height }: GuardMap, isRowFirst: boolean): Convention<Point>[] {
  const inBothOrders = (base: number): Convention<Point>[] => {
    const orders: Convention<Point>[] = [
      { name: `x,y counted from ${base}`, toPoint: ([x, y]) => [x - base, y - base] },
      { name: `row,column counted from ${base}`, toPoint: ([y, x]) => [x - base, y - base] },
    ];
    return isRowFirst ? orders.reverse() : orders;
  };
  return [
    ...inBothOrders(0),
    ...inBothOrders(1),
    { name: "x,y with y negative below the top row", toPoint: ([x, y]) => [x, 0 - y], isRare: true },
    { name: "x,y with y counted up from the bottom row", toPoint: ([x, y]) => [x, height - 1 - y], isRare: true },
  ];
}

function indexConventions({ width, height }: GuardMap): Convention<number>[] {
  const byRows = (index: number, length: number): Point => [index % length, Math.floor(index / length)];
  const byColumns = (index: number): Point => [Math.floor(index / height), index % height];
  return [
    { name: "indexes y * width + x", toPoint: (index) => byRows(index, width) },
    // An index into the file's own text also counts each line end.
    { name: "indexes y * (width + 1) + x", toPoint: (index) => byRows(index, width + 1), isRare: true },
    { name: "indexes y * (width + 2) + x", toPoint: (index) => byRows(index, width + 2), isRare: true },
    { name: "indexes x * height + y", toPoint: byColumns, isRare: true },
    { name: "indexes y * width + x + 1", toPoint: (index) => byRows(index - 1, width), isRare: true },
    { name: "indexes x * height + y + 1", toPoint: (index) => byColumns(index - 1), isRare: true },
  ];
}
