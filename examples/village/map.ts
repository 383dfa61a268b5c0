export const DIRECTIONS: Record<string, [dx: number, dy: number]> = {
  north: [0, -1],
  east: [1, 0],
  south: [0, 1],
  west: [-1, 0],
};

/**
 * Finds the place that each direction leads to, which is the first letter in a straight line over open ground. On the
 * map a letter is a place, a space is open ground, and all else is wall.
 */
export function exitsOf(map: readonly string[], place: string): Map<string, string> {
  const row = map.findIndex((line) => line.includes(place));
  const exits = new Map<string, string>();
  for (const [direction, [dx, dy]] of Object.entries(DIRECTIONS)) {
    let [x, y] = [map[row].indexOf(place) + dx, row + dy];
    while (map[y]?.[x] === " ") [x, y] = [x + dx, y + dy];
    if (/[A-Za-z]/.test(map[y]?.[x] ?? "")) exits.set(direction, map[y][x]);
  }
  return exits;
}
