import fc from "fast-check";
import { expect, test } from "vitest";
import { solve } from "../../../shared/library.js";
import { buildModel } from "../../../shared/puzzles/guard/model.js";
import { readPlainGrid } from "../../../shared/puzzles/guard/plain-grid.js";
import { pruned, prunedWithin } from "../../../shared/puzzles/guard/prune.js";
import { guard } from "../../../shared/puzzles/guard/puzzle.js";
import { scatter } from "../../../shared/puzzles/guard/scatter.js";
import { gridLines, listLines, weave } from "../../../shared/puzzles/guard/weave.js";
import { seededRandom } from "../../../shared/random.js";
import { errorOf, solveInChunks, weaveGrid } from "../../support/maps.js";
import { guardMapOf, guardOracle } from "../../support/oracles.js";

const LIST = { options: { list: true } };
const shares = fc.array(fc.double({ min: 0, max: 1, noNaN: true }), { maxLength: 12 });
const modelOf = (text) => guard.parse(Buffer.from(text), { warn() {} });

const grids = fc.integer().map((seed) => {
  const random = seededRandom(seed);
  const below = (count) => Math.floor(random() * count);
  const [width, height, density] = [1 + below(24), 1 + below(24), random() ** 2 * 0.6];
  const rows = Array.from({ length: height }, () =>
    Array.from({ length: width }, () => (random() < density ? "#" : ".")),
  );
  rows[below(height)][below(width)] = "^>v<"[below(4)];
  return rows.map((row) => row.join("")).join("\n");
});

function listOf(grid) {
  const { width, height, start, walls } = guardMapOf(grid);
  const lines = walls.flatMap((wall, cell) => (wall ? [`${cell % width} ${Math.floor(cell / width)} #`] : []));
  const shuffledWithRepeats = [...lines.toSorted().toReversed(), ...lines.slice(0, 3)];
  return [`${width} ${height}`, `${start.x} ${start.y} ${"NESW"[start.heading]}`, ...shuffledWithRepeats].join("\n");
}

test("the counts and the listed cells equal the oracle's, on maps of any shape, density and facing", () => {
  const kinds = { endless: 0, withLoops: 0 };
  const agrees = fc.property(grids, (grid) => {
    const expected = guardOracle(guardMapOf(grid));
    if (expected.loops === null) kinds.endless++;
    if (expected.loops > 0) kinds.withLoops++;
    expect(solve(grid, LIST)).toEqual(expected);
  });
  fc.assert(agrees, { seed: 1, numRuns: 20_000 });
  expect(kinds.endless).toBeGreaterThan(500);
  expect(kinds.withLoops).toBeGreaterThan(3000);
});

test("a list gives the same answer as its grid", () => {
  const same = fc.property(grids, (grid) => void expect(solve(listOf(grid), LIST)).toEqual(solve(grid, LIST)));
  fc.assert(same, { seed: 2, numRuns: 2000 });
});

test("any chunking gives the answer of one chunk", () => {
  const maps = fc.oneof(
    grids,
    fc.integer({ min: 6, max: 40 }).map((side) => weaveGrid(side, side)),
  );
  const same = fc.property(maps, shares, (grid, cuts) => {
    expect(solveInChunks(guard, grid, cuts, LIST.options)).toEqual(solve(grid, LIST));
  });
  fc.assert(same, { seed: 3, numRuns: 2000 });
});

test.each([6, 7, 9, 31, 64, 130])("a weave of side %i has a long path and the oracle's answer", (side) => {
  const grid = weaveGrid(side, 5);
  expect(solve(grid, LIST)).toEqual(guardOracle(guardMapOf(grid)));
  expect(solve([...listLines(weave(side, 5))].join(""))).toEqual(solve(grid));
  expect(modelOf(grid).path.steps).toBeGreaterThan((side - 5) ** 2 / 2);
});

test("steps past 2^32 are solved where they lie, however they are cut", () => {
  const model = modelOf([...listLines(weave(100_000, 1))].join(""));
  const part = (start, end) => guard.solve(model, { start: 2 ** 32 + start, end: 2 ** 32 + end }, { list: "true" });
  const cells = (...parts) => parts.flatMap((entry) => entry.cells).sort();
  expect(model.path.steps).toBeGreaterThan(2 ** 32 + 200_000);
  expect(cells(part(-200_000, 200_000))).toEqual(cells(part(-200_000, 7), part(7, 200_000)));
  for (const cell of part(0, 200_000).cells.slice(0, 3)) {
    expect(guard.explain(model, [cell % 100_000, Math.floor(cell / 100_000)]).repeatsFrom).toBeGreaterThan(0);
  }
});

test("a map of a million cells a side needs no table of cells", () => {
  const ring = "1000000 1000000\n1 999998 N\n1 0 #\n999999 1 #\n999998 999999 #\n";
  expect(solve(ring)).toEqual({ visited: 4 * 999_997 + 1, loops: 1 });
  expect(solve(`${ring}0 999998 #\n`)).toEqual({ visited: 4 * 999_997, loops: null });
});

test("the drawing marks exactly the loop cells", () => {
  const agrees = fc.property(grids, (grid) => {
    const marked = [];
    const { layers } = guard.draw(modelOf(grid));
    layers.find(({ role }) => role === "answer").cells((x, y) => marked.push([x, y]));
    expect(marked.sort((a, b) => a[1] - b[1] || a[0] - b[0])).toEqual(solve(grid, LIST).cells ?? []);
  });
  fc.assert(agrees, { seed: 4, numRuns: 1000 });
});

test("an explanation loops for the loop cells and for no others", () => {
  const grid = weaveGrid(22);
  const model = modelOf(grid);
  const free = [...grid.replaceAll("\n", "")].flatMap((cell, at) =>
    cell === "." ? [[at % 22, Math.floor(at / 22)]] : [],
  );
  const looping = free.filter((cell) => guard.explain(model, cell).repeatsFrom !== undefined);
  expect(looping).toEqual(guardOracle(guardMapOf(grid)).cells);
});

test("a list of too many cells is refused, in one chunk or across several", () => {
  const text = [...listLines(weave(5200, 1))].join("");
  for (const action of [() => solve(text, LIST), () => solveInChunks(guard, text, [0.5], LIST.options)]) {
    expect(errorOf(action)).toMatchObject({ code: "LimitExceeded", message: expect.stringContaining("2,000,000") });
  }
});

/** Dense, sparse, narrow and looping, and wide enough for the reader's blocks. */
const wideGrids = fc
  .tuple(fc.integer(), fc.constantFrom([100, 2], [3, 100], [70, 20], [12, 12]))
  .map(([seed, [wide, high]]) => {
    const random = seededRandom(seed);
    const [width, height, density] = [
      1 + Math.floor(random() * wide),
      1 + Math.floor(random() * high),
      random() ** 3 * 0.5,
    ];
    const cells = Array.from({ length: width * height }, () => (random() < density ? "#" : "."));
    cells[Math.floor(random() * cells.length)] = "^>v<"[seed & 3];
    return cells.join("").replace(new RegExp(`.{${width}}`, "g"), "$&\n");
  });

test("with any budget, pruning gives up or keeps the oracle's answer and every unit's own result", () => {
  const seen = { "gave up": 0, smaller: 0, endless: 0, "with loops": 0 };
  const holds = fc.property(fc.oneof(grids, wideGrids), fc.nat(600), (grid, budget) => {
    const whole = modelOf(grid);
    const map = prunedWithin(whole.map, budget);
    if (!map) return void seen["gave up"]++;
    const model = buildModel(map);
    const unitsOf = (of) =>
      Array.from({ length: of.path.steps }, (_, start) => guard.solve(of, { start, end: start + 1 }, { list: "true" }));
    const expected = guardOracle(guardMapOf(grid));
    expect(guard.reduce(unitsOf(model), model, { list: "true" })).toEqual(expected);
    expect(unitsOf(model)).toEqual(unitsOf(whole));
    if (map.obstacles.length < whole.map.obstacles.length) seen.smaller++;
    if (expected.loops !== 0) seen[expected.loops ? "with loops" : "endless"]++;
  });
  fc.assert(holds, { seed: 5, numRuns: 5000 });
  for (const count of Object.values(seen)) expect(count).toBeGreaterThan(100);
});

test("on both sides of the point where pruning sets in, a scatter has the oracle's answer in any chunks", () => {
  const sides = [130, 290, 330, 380, 430, 520, 640];
  const isPruned = sides.map((side) => {
    const map = scatter(side, side);
    const grid = [...gridLines(map)].join("");
    expect(solveInChunks(guard, grid, [0.3, 0.7], LIST.options)).toEqual(guardOracle(guardMapOf(grid)));
    return pruned(map) !== map;
  });
  expect([isPruned[0], isPruned.at(-1)]).toEqual([false, true]);
});

test("the reader of plain grids agrees with the tolerant one, and gives up on any other byte", () => {
  const holds = fc.property(wideGrids, fc.constantFrom("\n", "\r\n"), fc.nat(), fc.nat(255), (grid, end, at, byte) => {
    const bytes = Buffer.from(` ${grid.replaceAll("\n", end)}`).subarray(1);
    // A byte-order mark sends the same grid to the tolerant reader.
    const tolerant = () => modelOf(Buffer.concat([Buffer.from("\ufeff"), bytes])).map;
    expect(readPlainGrid(bytes)).toEqual(tolerant());
    bytes[at % bytes.length] = byte;
    const map = readPlainGrid(bytes);
    if (map) expect(map).toEqual(tolerant());
  });
  fc.assert(holds, { seed: 6, numRuns: 4000 });
});
