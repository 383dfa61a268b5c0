import { inspect } from "node:util";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { explainList } from "../../explain/cells.js";
import { readList } from "../../explain/list/read-list.js";
import { loopCellsOf, modelOf, scatterGrid, wordsOf } from "../support/explain.js";
import { errorOf, weaveGrid } from "../support/maps.js";

const [WIDTH, HEIGHT, PART_1] = [12, 9, 200];
const MAP = Array.from({ length: HEIGHT }, (_, y) => ["....#.......", "^..........#"][y] ?? ".".repeat(WIDTH));
const { map } = modelOf(MAP.join("\n"));
const read = (text) => readList(text, map, PART_1);

function cellsIn(text) {
  const { pairs, cells, indexes } = read(text).listing;
  return pairs ?? cells ?? indexes.map((index) => [index % WIDTH, Math.floor(index / WIDTH)]);
}

function drawn(cells) {
  const rows = MAP.map((row) => [...row]);
  for (const [x, y] of cells) rows[y][x] = "O";
  return rows;
}

const each =
  (print, between, before = "", after = "") =>
  (cells) =>
    before + cells.map(([x, y], at) => print(x, y, at)).join(between) + after;
const inspected = (value) => inspect(value, { maxArrayLength: null });
const complex = (x, y) => (x === 0 ? `${y}j` : `(${x}+${y}j)`);
const step = (at) => ["0, -1", "1, 0", "0, 1", "-1, 0"][at % 4];
const indexOf = (x, y) => y * WIDTH + x;

const FORMS = {
  "a line each": each((x, y) => `${x},${y}`, "\n"),
  "a line each, with a space": each((x, y) => `${x} ${y}`, "\r\n"),
  "CSV with a header": each((x, y) => `"${x}";"${y}"`, "\n", "x;y\n"),
  "one line, with spaces": each((x, y) => `${x},${y}`, " "),
  "one line, with commas": each((x, y) => `${x} ${y}`, ", "),
  "keys with other separators": each((x, y) => `'${x}_${y}'`, ", ", "[", "]"),
  "keys with a dash": each((x, y) => `"${x}-${y}"`, ",", "[", "]"),
  "keys with a colon": each((x, y) => `'${x}:${y}'`, ", ", "{", "}"),
  "a sentence each": each((x, y, at) => `Found loop #${at + 1}: the guard's stuck with (${x}, ${y}) blocked`, "\n"),
  "a sentence with names": each((x, y) => `obstacle at col ${x} and row ${y} works`, "\n"),
  "a remark above each": each((x, y) => `Loop!\nx=${x} y=${y}`, "\n"),
  JSON: (cells) => JSON.stringify(cells, null, 2),
  "JSON objects": (cells) => JSON.stringify(cells.map(([first, second]) => ({ first, second }))),
  "JSON objects in any order": (cells) => JSON.stringify(cells.map(([x, y], at) => (at % 2 ? { y, x } : { x, y }))),
  "JSON Lines": each((x, y) => JSON.stringify({ x, y }), "\n"),
  "gridfan's own JSON": (cells) =>
    JSON.stringify({ answer: { visited: 41, loops: cells.length, cells }, warnings: [] }),
  "Node's set": (cells) => inspected(new Set(cells.map(String))),
  "Node's set, in colour": (cells) => inspect(new Set(cells), { colors: true }),
  "Node's map": (cells) => inspected(new Map(cells.map((cell, at) => [String(cell), at + 1]))),
  "Node's objects": (cells) => inspected(cells.map(([x, y]) => ({ x, y }))),
  "Python's set": each((x, y) => `(${x}, ${y})`, ", ", "{", "}"),
  "Python's dictionary": each((x, y) => `(${x}, ${y}): {'^', '>'}`, ", ", "defaultdict(<class 'set'>, {", "})"),
  "Python's complex numbers": each(complex, ", ", "{", "}"),
  "Python's length and list": (cells) => `${cells.length} ${each((x, y) => `(${x}, ${y})`, ", ", "[", "]")(cells)}`,
  "NumPy's numbers": each((x, y) => `(np.int64(${x}), ${y})`, ", ", "[", "]"),
  "NumPy's array": each((x, y) => `[${x}. ${y}.]`, "\n ", "[", "]"),
  "Go's map": each((x, y) => `{${x} ${y}}:1`, " ", "map[", "]"),
  "Go's map of flags": each((x, y) => `[${x} ${y}]:true`, " ", "map[", "]"),
  "Go's set": each((x, y) => `{X:${x} Y:${y}}:{}`, " ", "map[", "]"),
  "Go's map of strings": each((x, y) => `${x},${y}:1`, " ", "map[", "]"),
  "Rust's set": each((x, y) => `    Pos {\n        x: ${x},\n        y: ${y},\n    },`, "\n", "{\n", "\n}"),
  "Java's map": each((x, y) => `java.awt.Point[x=${x},y=${y}]=1`, ", ", "{", "}"),
  "Ruby's set": each((x, y) => `[${x}, ${y}]`, ", ", "#<Set: {", "}>"),
  "Haskell's set": each((x, y) => `V2 ${x} ${y}`, ",", "fromList [", "]"),
  "C#'s vectors": each((x, y) => `<${x}, ${y}>`, ", "),
  "Julia's set": each((x, y) => `  CartesianIndex(${x}, ${y})`, "\n", "Set{CartesianIndex{2}} with 9 elements:\n"),
  "triples with a number": each((x, y, at) => `(${x}, ${y}, ${at % 4})`, ", ", "{", "}"),
  "triples with an arrow": each((x, y, at) => `'${x},${y},${"^>v<"[at % 4]}'`, ", ", "[ ", " ]"),
  "triples with a word": each((x, y, at) => `${x} ${y} ${["Up", "Right", "Down", "Left"][at % 4]}`, "\n"),
  "triples with an enum": each((x, y, at) => `((${x}, ${y}), <Dir.${at % 2 ? "UP: 7" : "LEFT: 9"}>)`, ", ", "[", "]"),
  "triples with a step": each((x, y, at) => `((${x}, ${y}), (${step(at)}))`, "\n"),
  "a step's two numbers": each((x, y, at) => `(${x}, ${y}, ${step(at)})`, ", ", "{", "}"),
  "complex numbers with a step": each((x, y, at) => `(${complex(x, y)}, ${at % 2 ? "-1j" : "(1+0j)"})`, ", ", "{", "}"),
  "fields with a heading": each((x, y, at) => `{ dir: ${at % 4}, x: ${x}, y: ${y} }`, ", ", "[", "]"),
  "a logger's lines": each((x, y, at) => `2024/12/06 10:15:${10 + at} main.go:52: loop at {${x} ${y}}`, "\n"),
  "Rust's dbg!": each((x, y) => `(${x}, ${y})`, ",\n    ", "[src/main.rs:10:5] &loops = [\n    ", "\n]"),
  "Lisp's pairs": each((x, y) => `(${x} . ${y})`, " ", "(", ")"),
  "a map": (cells) =>
    drawn(cells)
      .map((row) => row.join(""))
      .join("\n"),
  "a map with its path, and spaces": (cells) =>
    drawn(cells)
      .map((row) => row.join(" ").replace(". .", "| +"))
      .join("\n"),
  "a map with row numbers": (cells) =>
    drawn(cells)
      .map((row, y) => `${y} ${row.join("").replace("..", "oo")}`)
      .join("\n"),
  "a map as lists": (cells) => JSON.stringify(drawn(cells)).replaceAll("],", "],\n"),
  "a map for each cell": (cells) => cells.map((cell) => `At ${cell}\n${FORMS["a map"]([cell])}`).join("\n\n"),
};
const SURROUNDINGS = [
  (list) => list,
  (list) => `${list}\nPart 1: 41\nPart 2: 6\n`,
  (list) => `Size: ${WIDTH}x${HEIGHT}\n${list}\n(${PART_1}, 6)\nDone :)`,
  (list) => `--- Day 6 ---\nSolving...\nPart 1: 4,752 (12.5 ms)\n${list}\n\nPart two = 1,636`,
];

/** Distinct cells in reading order, which is the only order that a map can show. */
const cellsOf = (indexes) =>
  indexes.toSorted((a, b) => a - b).map((index) => [index % WIDTH, Math.floor(index / WIDTH)]);

describe("random cells are read back", () => {
  const readsBack = (print, indexes) => {
    const holds = fc.property(indexes.map(cellsOf), fc.constantFrom(...SURROUNDINGS), (cells, surround) => {
      expect(cellsIn(surround(print(cells)))).toEqual(cells);
    });
    fc.assert(holds, { seed: 1, numRuns: 100 });
  };

  test.each(Object.entries(FORMS))("from %s", (_name, print) => {
    readsBack(print, fc.uniqueArray(fc.nat(WIDTH * HEIGHT - 1), { minLength: 1, maxLength: 30 }));
  });

  test.each([
    ["a JavaScript array as a string", (cells) => `${cells}`],
    ["look-ups", each((x, y) => `loop at grid[${x}][${y}]...`, "\n")],
    ["lines that count the cells", each((x, y, at) => `${at + 1} ${x} ${y}`, "\n")],
  ])("from %s, given enough cells to be sure", (_name, print) => {
    const indexes = fc.uniqueArray(fc.nat(WIDTH * HEIGHT - 1), { minLength: 8, maxLength: 30 });
    readsBack(
      print,
      indexes.filter(({ length }) => length % 3 > 0),
    );
  });

  // Without a structure to say so, it is their size that tells indexes from coordinates and from answers.
  test.each([
    ["in brackets", each(indexOf, ", ", "[", "]"), 1],
    ["in Node's columns", (cells) => inspected(cells.map(([x, y]) => indexOf(x, y))), 1],
    ["in Node's set", (cells) => inspected(new Set(cells.map(([x, y]) => indexOf(x, y)))), 1],
    ["in Go's map", each((x, y) => `${indexOf(x, y)}:1`, " ", "map[", "]"), 1],
    ["on one line", each(indexOf, " "), 3],
    ["on a line each", each(indexOf, "\n"), 3],
  ])("from indexes %s", (_name, print, minLength) => {
    readsBack(print, fc.uniqueArray(fc.integer({ min: 30, max: WIDTH * HEIGHT - 1 }), { minLength, maxLength: 30 }));
  });
});

const TWO_CELLS = [
  [3, 6],
  [6, 7],
];

test.each([
  "Set(2) { '3,6', '6,7' }",
  "{(3+6j), (6+7j)}",
  "map[{3 6}:1 {6 7}:1]",
  "3,6\n6,7\nPart 1: 41\nPart 2: 6",
  "41\n[(3, 6), (6, 7)]\n2",
  "(3, 6, 0)\n(6, 7, 3)",
  "(0, 3, 6) (2, 6, 7)",
  "(3, 6, 90) (6, 7, 270)",
  "{75: 1, 90: 1}",
  "[3:6, 6:7]",
  "[3=6, 6=7]",
  "..........\n3,6\n6,7",
  "p.x:3 p.y:6\np.x:6 p.y:7",
  "３,６\n６,７",
  "Loop at 3 and 6\nLoop at 6 and 7",
  "[75, 90]",
  "(3, 6) 6,7",
  "3.0,6.0\r6.0,7.0",
  "[[(3, 6)], [(6, 7)]]",
  `${MAP.join("\n")}\n3,6\n6,7`,
])("%j is two cells", (text) => {
  expect(cellsIn(text)).toEqual(TWO_CELLS);
});

test("a complex number with no real part is a cell, and so is each key of Go's map", () => {
  expect(cellsIn("{6j, (3+6j), 4j}").join(" ")).toBe("0,6 3,6 0,4");
  expect(cellsIn("(1, 8) (0, 1)").join(" ")).toBe("1,8 0,1");
  expect(cellsIn("map[{1 8}:1 {3 6}:1]").join(" ")).toBe("1,8 3,6");
});

test.each(["", " \n", "[]", "set()", "Set(0) {}", "map[]\nPart 2: 0"])("%j has no cells", (text) => {
  expect(cellsIn(text)).toEqual([]);
});

test("a warning says which lines were skipped", () => {
  expect(read("x,y\n3,6\n6,7").warnings).toEqual([]);
  expect(read("\n").warnings).toEqual([expect.stringContaining("is blank")]);
  expect(read("3,6\n6,7\nPart 1: 41\nPart 2: 6").warnings).toEqual([
    'in the list of cells, skipped 2 lines that hold no cell, from line 3, "Part 1: 41"',
  ]);
});

const manyKeys = new Set(Array.from({ length: 1972 }, (_, at) => `${at},6`));
const tries = (print) => Array.from({ length: 12 }, (_, x) => print(x)).join("\n");
const marked = drawn(TWO_CELLS).map((row) => row.join(""));

test.each([
  ["Node's cut-off set", inspect(manyKeys), 102, 3, '"... 1872 more items", so the list was cut off'],
  ["a cut-off set on one line", "Set(1972) { '3,6', … ... 1872 more items }", 1, 20, "cut off"],
  ["NumPy's cut-off array", "[[3 6]\n ...\n [6 7]]", 2, 2, "cut off"],
  ["a list that never ends", "ok\n[(3, 6), (6, 7)", 2, 1, "never closed"],
  ["a list that never began", "(3, 6), (6, 7)]", 1, 15, "closes no such bracket"],
  ["a set with fewer than it says", "Set(3) { '3,6', '6,7' }", 1, 1, "should have 3 entries, but has 2"],
  ["a line with half a cell", "1,2\n3\n4,5", 2, 1, 'found "3", expected two numbers for each cell'],
  ["half a cell in a list", "[(1, 2), 3, (4, 5)]", 1, 10, 'found "3"'],
  ["half a cell in a run", "1,2 3 4,5", 1, 5, 'found "3"'],
  ["an odd run", "1,2,3,4,5", 1, 1, "two numbers for each cell"],
  ["triples with no heading", "(1,2,3) (4,5,6)", 1, 1, "two numbers for each cell"],
  ["a triple among pairs", "1,2\n3,4,0", 2, 1, 'found "3,4,0"'],
  ["a fraction", "1,2\n3.5,4", 2, 1, "whole numbers"],
  ["the start above the cells", "Start: 4,6\n3,6\n6,7", 1, 1, '"Start", beside some cells but not all'],
  ["every try with its outcome", "3,6 loop\n4,4 no loop\n6,7 loop", 2, 5, 'found "no"'],
  ["a remark after some cells", "3,5\n3,6\nfound one\n3,7", 3, 1, 'found "found"'],
  ["flags that differ", "{(3, 6): True, (4, 4): False}", 1, 10, 'found "True"'],
  ["two lists", "{(1, 1), (2, 2)}\n{(3, 6), (6, 7)}", 2, 1, "as well as a list in brackets"],
  ["two lists on one line", "[(1, 1), (2, 2)] [(3, 6), (6, 7)]", 1, 18, "as well as a list in brackets"],
  ["two cells for each", "[((3, 6), (4, 6)), ((6, 7), (6, 6))]", 1, 3, "expected one cell"],
  ["two cells on each line", "(3,6) (4,6)\n(6,7) (6,6)\n(7,7) (7,6)", 1, 1, "expected one cell"],
  ["rows by their column", "{3: {6}, 6: {7, 8}}", 1, 2, "either side may be the cell"],
  ["moves", "[(4, 6) -> (3, 6), (6, 6) -> (6, 7)]", 1, 2, "either side may be the cell"],
  ["cells by their number", "{0: 75, 1: 90, 2: 91}", 1, 2, "too small to be indexes"],
  ["a cell over two lines", "- x: 3\n  y: 6\n- x: 6\n  y: 7\n- x: 1\n  y: 1", 1, 3, "beside some cells"],
  ["a run that may have headings", "[3,6,0,6,7,1]", 1, 1, "may be pairs, or cells with headings"],
  ["a line of another form", "4 6\n(3, 6)\n(6, 7)", 1, 1, "not printed as the other cells are"],
  ["half a cell at the end", "3,6\n6,7\n7,", 3, 1, 'found "7,"'],
  ["half a cell at the start", "NaN,6\n6,7\n7,7", 1, 1, 'found "NaN,6"'],
  ["an array with fewer than it says", "Array(1719) [ [3, 6], [6, 7] ]", 1, 1, "should have 1,719 entries"],
  ["dots after a heading", "[3 6 up, 6 7 up ...]", 1, 17, "cut off"],
  ["dots after the last cell", "(3, 6) (6, 7)...", 1, 14, "cut off"],
  ["outcomes in a dictionary", "{(3, 6): 1, (4, 4): 0}", 1, 1, "may say which cells count"],
  ["outcomes as a third number", tries((x) => `6 ${x} ${x % 2}`), 1, 1, "may say which of them count"],
  ["outcomes beside the cells", tries((x) => `(${x}, 6) ${x % 2}`), 1, 1, "may say which of them count"],
  ["a running total", tries((x) => `(${x}, 6) ${x >> 1}`), 1, 1, "may say which of them count"],
  ["outcomes as letters", "3,6 Y\n4,4 N", 1, 5, 'found "Y"'],
  ["outcomes as ticks", "3,6 ✓\n4,4 ✗", 1, 5, 'found "✓"'],
  ["only the answers", "Part 1: 41\nPart 2: 6", 1, 1, "and no cells"],
  ["only bare answers", "41\n6", 1, 1, "may be an answer"],
  ["indexes and their count", "75\n90\n91\n3", 4, 1, "may be an answer"],
  ["part 1 and indexes", `${PART_1}\n75\n90\n91`, 1, 1, "may be an answer"],
  ["a cell among indexes", "75\n90\n91\n92\n4,6", 5, 1, "among lines that have one number each"],
  ["objects that were not shown", "[ [Object], [Object] ]", 1, 1, "and no cells"],
  ["objects' addresses", "[Point@1b6d3586, <Point object at 0x7f3a5c>]", 1, 1, "and no cells"],
  ["brackets without end", "[".repeat(100_000), 1, 21, "inside more than 20"],
  ["a map with no marks", `Map\n${MAP.join("\n")}`, 2, 1, "a map with no O"],
  ["another map", marked.with(3, "..#.........").join("\n"), 4, 1, "an obstacle at 2,3, unlike the input"],
  ["a narrower map", marked.map((row) => row.slice(1)).join("\n"), 1, 1, "width 11, and not 12"],
  ["half a map", marked.slice(0, 7).join("\n"), 1, 1, "height 7, and not 9"],
  ["a map and another list", `${marked.join("\n")}\n[(1, 1), (2, 2)]`, 10, 1, "as well as a map"],
])("%s is refused with the place", (_name, text, line, column, words) => {
  const { code, message, ...place } = errorOf(() => read(text));
  expect([code, message]).toEqual(["InvalidInput", expect.stringContaining(words)]);
  expect(place).toMatchObject({ line, column });
});

describe("conventions", () => {
  const PRINTERS = {
    bare: (cells) => cells.join("\n"),
    "in brackets": (cells) => cells.map(([a, b]) => `(${a}, ${b})`).join(", "),
    JSON: (cells) => JSON.stringify(cells, null, 2),
    "JSON objects": (cells) => JSON.stringify(cells.map(([a, b]) => ({ first: a, second: b }))),
  };

  test.each(Object.entries(PRINTERS))("a list that is %s is read in either order, from 0 or 1", (_name, print) => {
    const [first, ...rest] = loopCellsOf(weaveGrid(30));
    const extra = [
      [1, 0],
      [31, 2],
    ];
    for (const [reading, write] of [
      ["x,y counted from 0", ([x, y]) => [x, y]],
      ["row,column counted from 0", ([x, y]) => [y, x]],
      ["x,y counted from 1", ([x, y]) => [x + 1, y + 1]],
      ["row,column counted from 1", ([x, y]) => [y + 1, x + 1]],
    ]) {
      const { json } = explainList(modelOf(weaveGrid(30)), print([...rest, rest[0], ...extra].map(write)));
      expect(json).toEqual({ missing: [first], extra, reading, mistakes: [] });
    }
  });

  // The map is wider than it is high, so that the two cannot be mixed up.
  const WIDE = scatterGrid(60, 3).replaceAll("\n", "....\n");
  const explain = (cells, write) => explainList(modelOf(WIDE), cells.map(([x, y]) => write(x, y)).join("\n"));

  test.each([
    ["x,y with y negative below the top row", (x, y) => `(${x}-${y}j)`],
    ["x,y with y counted up from the bottom row", (x, y) => `${x},${59 - y}`],
    ["indexes y * width + x", (x, y) => y * 64 + x],
    ["indexes y * (width + 1) + x", (x, y) => y * 65 + x],
    ["indexes y * (width + 2) + x", (x, y) => y * 66 + x],
    ["indexes x * height + y", (x, y) => x * 60 + y],
    ["indexes y * width + x + 1", (x, y) => y * 64 + x + 1],
    ["indexes x * height + y + 1", (x, y) => x * 60 + y + 1],
  ])("a list of %s is known", (reading, write) => {
    const [first, ...rest] = loopCellsOf(WIDE);
    expect(explain(rest, write).json).toEqual({ missing: [first], extra: [], reading, mistakes: [] });
  });

  test.each([
    ["with a border", (x, y) => `${x + 5},${y + 5}`, "% lie on the guard's path"],
    ["with only y from 1", (x, y) => `${x},${y + 1}`, "% lie on the guard's path"],
    ["of indexes with another stride", (x, y) => y * 100 + x, "% lie on the guard's path"],
    ["of far cells", (x, y) => `${x + 500},${y}`, "all lie outside the map"],
  ])("a list %s is refused", (_name, write, words) => {
    expect(errorOf(() => explain(loopCellsOf(WIDE), write)).message).toContain(words);
  });

  test("a list with many cells off the path is not, if its correct ones show that it is in place", () => {
    const text = scatterGrid(110, 5).replaceAll("\n", "....\n");
    const some = loopCellsOf(text).filter((_, at) => at % 3 > 0);
    const border = Array.from({ length: 100 }, (_, y) => [113, y]);
    expect(explainList(modelOf(text), [...some, ...border].join("\n")).json.extra).toEqual(border);
  });

  test("a list of every cell of the map is not", () => {
    const all = Array.from({ length: 64 * 60 }, (_, at) => [at % 64, Math.floor(at / 64)]);
    expect(explain(all, (x, y) => `${x},${y}`).json).toMatchObject({ missing: [], mistakes: [] });
  });

  test("where no cell is correct, the names of the numbers give their order", () => {
    const finding = explainList(modelOf(MAP.join("\n")), "row 2, col 5");
    expect([finding.json.extra, wordsOf(finding)]).toEqual([[[5, 2]], expect.stringContaining("as row,column")]);
  });
});
