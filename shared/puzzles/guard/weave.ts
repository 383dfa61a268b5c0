/**
 * Generates a weave, and writes any map as text. A weave is a map whose base path has about side² / 2 steps. Each lap
 * runs north, east, south and west on even columns and rows that no other lap uses. More obstacles lie on odd cells,
 * where only deflected guards meet them.
 */
import { type Random, seededRandom } from "../../random.js";
import { sortedDistinct } from "../sorted.js";
import { ARROWS, type GuardMap } from "./guard-map.js";

/** The smallest side that has room for one lap. */
export const MIN_WEAVE_SIDE = 6;

export function weave(side: number, seed: number): GuardMap {
  const random = seededRandom(seed);
  const laps = Math.floor((side - 2) / 4);
  const shuffledEvens = (first: number): number[] => shuffled(laps, random).map((index) => first + 2 * index);
  const [left, top, right, bottom] = [
    shuffledEvens(2),
    shuffledEvens(2),
    shuffledEvens(2 + 2 * laps),
    shuffledEvens(2 + 2 * laps),
  ];
  const cells: number[] = [];
  const addObstacle = (x: number, y: number): void => void cells.push(y * side + x);
  for (let lap = 0; lap < laps; lap++) {
    addObstacle(left[lap], top[lap] - 1);
    addObstacle(right[lap] + 1, top[lap]);
    addObstacle(right[lap], bottom[lap] + 1);
    if (lap + 1 < laps) addObstacle(left[lap + 1] - 1, bottom[lap]);
  }
  const randomOdd = (): number => 1 + 2 * Math.floor(random() * Math.floor(side / 2));
  for (let count = 0; count < 2 * side; count++) addObstacle(randomOdd(), randomOdd());
  return {
    width: side,
    height: side,
    start: { x: left[0], y: bottom[0], heading: 0 },
    obstacles: sortedDistinct(cells),
  };
}

/** Returns the numbers from 0 to `count - 1` in random order, by a Fisher-Yates shuffle. */
function shuffled(count: number, random: Random): number[] {
  const order: number[] = [];
  for (let index = 0; index < count; index++) {
    const other = Math.floor(random() * (index + 1));
    order[index] = order[other];
    order[other] = index;
  }
  return order;
}

/** Writes a map in the grid format, one row at a time and with its line end. */
export function* gridLines({ width, height, start, obstacles }: GuardMap): Generator<string> {
  for (let y = 0, index = 0; y < height; y++) {
    let row = "";
    for (; obstacles[index] < (y + 1) * width; index++) row = `${row.padEnd(obstacles[index] - y * width, ".")}#`;
    row = row.padEnd(width, ".");
    yield `${y === start.y ? row.slice(0, start.x) + ARROWS[start.heading] + row.slice(start.x + 1) : row}\n`;
  }
}

/** Writes a map in the list format, in pieces that each end a line. */
export function* listLines({ width, height, start, obstacles }: GuardMap): Generator<string> {
  yield `${width} ${height}\n${start.x} ${start.y} ${"NESW"[start.heading]}\n`;
  for (const cell of obstacles) yield `${cell % width} ${Math.floor(cell / width)} #\n`;
}
