/** Slow, plain solutions that share no code with the product. */
const DX = [0, 1, 0, -1];
const DY = [-1, 0, 1, 0];

function walk({ width, height, start, walls }, added = -1) {
  let { x, y, heading } = start;
  const seen = new Uint8Array(width * height);
  while (!(seen[y * width + x] & (1 << heading))) {
    seen[y * width + x] |= 1 << heading;
    const [nx, ny] = [x + DX[heading], y + DY[heading]];
    if (nx < 0 || ny < 0 || nx >= width || ny >= height) return { seen, leaves: true };
    if (walls[ny * width + nx] || ny * width + nx === added) heading = (heading + 1) % 4;
    else [x, y] = [nx, ny];
  }
  return { seen, leaves: false };
}

export function guardOracle(map) {
  const { seen, leaves } = walk(map);
  const visited = seen.filter(Boolean).length;
  if (!leaves) return { visited, loops: null, cells: null };
  const cells = [...seen.keys()]
    .filter((cell) => seen[cell] && cell !== map.start.y * map.width + map.start.x && !walk(map, cell).leaves)
    .map((cell) => [cell % map.width, Math.floor(cell / map.width)]);
  return { visited, loops: cells.length, cells };
}

export function guardMapOf(text) {
  const rows = text.trim().split("\n");
  const cells = [...rows.join("")];
  const width = rows[0].length;
  const at = cells.findIndex((cell) => "^>v<".includes(cell));
  const start = { x: at % width, y: Math.floor(at / width), heading: "^>v<".indexOf(cells[at]) };
  return { width, height: rows.length, start, walls: cells.map((cell) => cell === "#") };
}

export function antennasOracle(rows, spacing) {
  const cells = rows.flatMap((row, y) => [...row].map((symbol, x) => ({ symbol, x, y })));
  const masts = cells.filter(({ symbol }) => !".#".includes(symbol));
  const pairs = masts.flatMap((a) => masts.filter((b) => b !== a && b.symbol === a.symbol).map((b) => [a, b]));
  const count = (test) => cells.filter((cell) => pairs.some(([a, b]) => test(cell, a, b))).length;
  const inLine = (c, a, b) => (c.x - a.x) * (b.y - a.y) === (c.y - a.y) * (b.x - a.x);
  const wholeSteps = (c, a, b) => (b.x === a.x ? (c.y - a.y) % (b.y - a.y) : (c.x - a.x) % (b.x - a.x)) === 0;
  return {
    antinodes: count((c, a, b) => c.x === 2 * a.x - b.x && c.y === 2 * a.y - b.y),
    harmonics: count((c, a, b) => inLine(c, a, b) && (spacing === "cell" || wholeSteps(c, a, b))),
  };
}

export function laserOracle({ width, height, start, mirrors }, yAxis) {
  const swaps = { "/": { N: "E", E: "N", S: "W", W: "S" }, "\\": { N: "W", W: "N", S: "E", E: "S" } };
  const north = yAxis === "up" ? 1 : -1;
  const steps = { N: [0, north], S: [0, -north], E: [1, 0], W: [-1, 0] };
  let { x, y, heading } = start;
  for (let moves = 0; moves <= 4 * width * height; moves++) {
    heading = swaps[mirrors.get(`${x} ${y}`)]?.[heading] ?? heading;
    const [nx, ny] = [x + steps[heading][0], y + steps[heading][1]];
    if (nx < 0 || ny < 0 || nx >= width || ny >= height) return { moves, exit: { x, y } };
    [x, y] = [nx, ny];
  }
  return { moves: null, exit: null };
}
