/**
 * The baseline that the guard kernel is measured against. For each cell where a new obstacle could go, it jumps from
 * obstacle to obstacle until the guard leaves or a turn repeats.
 */

const [FLOOR, OBSTACLE] = [...".#"].map((symbol) => symbol.charCodeAt(0));

/** Headings are numbered clockwise, from 0 for up. */
const turnRight = (heading: number): number => (heading + 1) & 3;

/** Solves the guard puzzle. The input must be a well-formed grid on which the guard leaves the map. */
export function solveByJumps(input: Buffer): { visited: number; loops: number } {
  const width = input.indexOf("\n");
  const stride = width + 1;
  const height = Math.ceil(input.length / stride);
  const moves = [-stride, 1, stride, -1];
  const inside = (cell: number): boolean => cell >= 0 && cell < height * stride && cell % stride < width;
  const stops = moves.map((move) => stopsOf(input, move, inside));
  // Each candidate marks its turns with a stamp of its own, so these arrays never need clearing.
  const turnStamps = stops.map(() => new Int32Array(input.length));

  const loopsWith = (newObstacle: number, heading: number, stamp: number): boolean => {
    for (let cell = newObstacle - moves[heading], facing = turnRight(heading); ; facing = turnRight(facing)) {
      const move = moves[facing];
      const stop = stops[facing][cell];
      // The new obstacle blocks this jump if it lies ahead, no further than the stop, and in the same lane.
      const blocked =
        (newObstacle - cell) * move > 0 && (stop - newObstacle) * move >= 0 && (newObstacle - cell) % move === 0;
      cell = blocked ? newObstacle - move : stop;
      if (!inside(cell + move)) return false;
      if (turnStamps[facing][cell] === stamp) return true;
      turnStamps[facing][cell] = stamp;
    }
  };

  let cell = Math.max(...[..."^>v<"].map((arrow) => input.indexOf(arrow)));
  let heading = "^>v<".indexOf(String.fromCharCode(input[cell]));
  const walked = new Uint8Array(input.length);
  const answer = { visited: 1, loops: 0 };
  while (inside(cell + moves[heading])) {
    const ahead = cell + moves[heading];
    if (input[ahead] === OBSTACLE) {
      heading = turnRight(heading);
      continue;
    }
    if (input[ahead] === FLOOR && !walked[ahead] && loopsWith(ahead, heading, ++answer.visited)) answer.loops++;
    walked[ahead] = 1;
    cell = ahead;
  }
  return answer;
}

/** Returns, for each cell, where a guard who walks on from it by `move` stops: before an obstacle or at the edge. */
function stopsOf(input: Buffer, move: number, inside: (cell: number) => boolean): Int32Array {
  const stops = new Int32Array(input.length);
  for (let index = 0; index < input.length; index++) {
    const cell = move < 0 ? index : input.length - 1 - index;
    stops[cell] = inside(cell + move) && input[cell + move] !== OBSTACLE ? stops[cell + move] : cell;
  }
  return stops;
}
