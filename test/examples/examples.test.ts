import fc from "fast-check";
import { describe, expect, test } from "vitest";
import factorial from "../../examples/factorial/puzzle.js";
import roman from "../../examples/roman/puzzle.js";
import { exitsOf } from "../../examples/village/map.js";
import villagePuzzle from "../../examples/village/puzzle.js";
import { respond, timeAt } from "../../examples/village/rules.js";
import village from "../../examples/village/village.json" with { type: "json" };
import { solve } from "../../shared/library.js";
import { gridfanJson, succeed } from "../support/command.js";
import { solveInChunks } from "../support/maps.js";

const run = (name) => gridfanJson(["run", `examples/${name}/input.txt`, "--program", `examples/${name}/puzzle.ts`]);

describe("roman", () => {
  const place = (digit, [one, five, ten]) =>
    ["", "a", "aa", "aaa", "ab", "b", "ba", "baa", "baaa", "ac"][digit].replace(
      /./g,
      (mark) => ({ a: one, b: five, c: ten })[mark],
    );
  const numbers = Array.from({ length: 3999 }, (_, index) => index + 1);
  const numerals = numbers.map((n) =>
    ["M", "CDM", "XLC", "IVX"].map((marks, at) => place(String(n).padStart(4, "0")[at], marks)).join(""),
  );

  test("all 3,999 numerals convert, in either case and across chunks", () => {
    const text = numerals.join("\n");
    for (const input of [text, text.toLowerCase()])
      expect(solveInChunks(roman, input, [0.3, 0.9])).toEqual({ values: numbers, errors: [] });
  });

  test("nothing else converts", () => {
    const others = fc.stringMatching(/^[IVXLCDM]{1,6}$/).filter((text) => !numerals.includes(text));
    fc.assert(
      fc.property(others, (text) => solve(text, { puzzle: roman }).values[0] === null),
      { seed: 1, numRuns: 2000 },
    );
  });

  test("a bad line has its place and reason, and does not stop the others", async () => {
    const { values, errors } = solve("IIII\nVX\n\nX\nIC\nXFG\nMMMM", { puzzle: roman });
    expect(values).toEqual([null, null, 10, null, null, null]);
    expect(errors.map(({ line, reason }) => `${line} ${reason.split(" ", 3).join(" ")}`)).toEqual([
      '1 "IIII" repeats a',
      '2 "VX" subtracts a',
      '5 "IC" subtracts from',
      '6 "F" is no',
      '7 "MMMM" repeats a',
    ]);
    expect((await run("roman")).answer.values).toEqual([14, 1999, null, 2026, null]);
  });
});

describe("factorial", () => {
  test("any chunking equals a plain loop", () => {
    const agrees = fc.property(fc.nat(400), fc.array(fc.double({ min: 0, max: 1, noNaN: true })), (n, cuts) => {
      let plain = 1n;
      for (let factor = 2n; factor <= n; factor++) plain *= factor;
      expect(solveInChunks(factorial, String(n), cuts)).toEqual({ digits: String(plain).length, value: String(plain) });
    });
    fc.assert(agrees, { seed: 1, numRuns: 300 });
  });

  test.each(["-1", "1.5", "2000001", "1\n2"])("%j is refused with its line", (input) => {
    expect(() => solve(input, { puzzle: factorial })).toThrow(/^line \d/);
  });

  test("1,000,000! goes through the pipeline", async () => {
    const { answer } = await run("factorial");
    const prime = 1_000_003;
    let [plain, found] = [1, 0];
    for (let factor = 2; factor <= 1_000_000; factor++) plain = (plain * factor) % prime;
    for (const digit of answer.value) found = (found * 10 + Number(digit)) % prime;
    expect([answer.digits, found]).toEqual([5_565_709, plain]);
  });
});

describe("village", () => {
  test("a place joins the nearest in line, unless a wall is between", () => {
    expect([...exitsOf(["A B C│D", "─  ", "E F"], "B")]).toEqual([
      ["east", "C"],
      ["south", "F"],
      ["west", "A"],
    ]);
    expect([...exitsOf(["A B C│D", "─  ", "E F"], "A").keys()]).toEqual(["east"]);
    expect(exitsOf(["A B C│D"], "D").size).toBe(0);
  });

  test("every place is described and can be reached, and residents keep to them", () => {
    const reached = new Set([village.start.place]);
    for (const place of reached) for (const next of exitsOf(village.map, place).values()) reached.add(next);
    expect(reached).toEqual(new Set(Object.keys(village.places)));
    expect(
      village.residents.flatMap(({ timetable }) => Object.values(timetable)).filter((place) => !reached.has(place)),
    ).toEqual([]);
  });

  test("the clock runs six minutes a second, and past midnight", () => {
    expect([0, 0.5, 10, 181].map((seconds) => timeAt(village, seconds))).toEqual(["06:00", "06:03", "07:00", "00:06"]);
  });

  test.each([
    ["B", "02:00", "talk to the Baker", "The dough is asleep"],
    ["B", "13:00", "talk to baker", "not here"],
    ["G", "13:00", "look", "The Baker is here"],
    ["B", "06:00", "go north", "A wall bars"],
    ["G", "06:00", "go constructor", "Go north, east"],
    ["G", "06:00", "talk to nobody", "Talk to whom?"],
    ["G", "07:30", "What time is it?", "It is 07:30."],
    ["G", "06:00", "dance", "Nothing comes of that"],
    ["G", "06:00", "help", "go DIRECTION"],
  ])("at %s, %s, %j is answered", (place, time, command, words) => {
    expect(respond(village, place, time, command).reply).toContain(words);
  });

  test("a script shows a resident's line changing with the time", async () => {
    const { answer, stats } = await run("village");
    const said = answer.transcripts[0].lines.filter((line) => line.startsWith("The Baker says"));
    expect(said).toEqual([expect.stringContaining("Not yet"), expect.stringContaining("while it is warm")]);
    expect(stats.chunks).toBe(2);
    expect(() => solve("script a\n5 look\n4 look", { puzzle: villagePuzzle })).toThrow(
      "line 3, column 1: the time runs backwards",
    );
  });

  test("it plays in a terminal until quit", async () => {
    const played = await succeed("node_modules/.bin/tsx", ["examples/village/play.ts"], {
      input: "go west\nquit\ngo east\n",
    });
    expect(played).toMatch(/Welcome.*the green.*the bakehouse.*You leave Reedwick\.\n$/s);
  });
});
