/** The baseline: for each candidate, jump from obstacle to obstacle until the guard leaves or a turn repeats. */

const [FLOOR, OBSTACLE] = [...".#"].map((symbol) => symbol.charCodeAt(0));

/** Headings are numbered clockwise, from 0 for up. */
const turnRight = (heading: number): number => (heading + 1) & 3;

/** Takes a clean grid whose guard leaves. */
export function solveByJumps(input: Buffer): { visited: number; loops: number } {
  const width = input.indexOf("\n");
  const stride = width + 1;
  const height = Math.ceil(input.length / stride);
  const moves = [-stride, 1, stride, -1];
  const inside = (cell: number): boolean => cell >= 0 && cell < height * stride && cell % stride < width;
  const stops = moves.map((move) => stopsOf(input, move, inside));
  const turnStamps = stops.map(() => new Int32Array(input.length));

  const loopsWith = (newObstacle: number, heading: number, stamp: number): boolean => {
    for (let cell = newObstacle - moves[heading], facing = turnRight(heading); ; facing = turnRight(facing)) {
      const move = moves[facing];
      const stop = stops[facing][cell];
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

/** For each cell, the last one that a run from it reaches. */
function stopsOf(input: Buffer, move: number, inside: (cell: number) => boolean): Int32Array {
  const stops = new Int32Array(input.length);
  for (let index = 0; index < input.length; index++) {
    const cell = move < 0 ? index : input.length - 1 - index;
    stops[cell] = inside(cell + move) && input[cell + move] !== OBSTACLE ? stops[cell + move] : cell;
  }
  return stops;
}
