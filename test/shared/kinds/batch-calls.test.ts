/** Groups, generators and `RetryAfter`: which calls are made, and what becomes of each item. */
import { describe, expect, test } from "vitest";
import { waitAskedBy } from "../../../shared/kinds/batch/retry-after.js";
import { checkCuts, InputError, RetryAfter } from "../../../shared/library.js";
import { numbers, runHere } from "../../support/batches.js";

const errorsOf = ({ failed }) => failed.map(({ itemJson, error }) => [JSON.parse(itemJson), error.code]);

/** Runs groups of four over the letters a to f. `calls` has the letters of each call. */
async function runGroups(eachGroup, settings = {}, input = "a\nb\nc\nd\ne\nf\n") {
  const calls = [];
  const noted = (items, context) => {
    calls.push(items.join(""));
    return eachGroup(items, context, calls.length);
  };
  return { calls, ...(await runHere({ groupSize: 4, retries: 1, ...settings, eachGroup: noted }, input)) };
}

describe("a group", () => {
  test("spans files, is in order, and has the ids that each would get", async () => {
    const files = { one: "a\nb\nc\n", two: "d\ne\nf\n" };
    const { calls, records } = await runGroups((_, { ids }) => ids, {}, files);
    expect([calls, records]).toEqual([["abcd", "ef"], (await runHere({ each: (_, { id }) => id }, files)).records]);
  });

  test("may return nothing, or leave out some records", async () => {
    expect((await runGroups(() => {})).counts).toEqual({ items: 6, records: 0, files: 0 });
    const { records } = await runGroups((items) => items.map((item) => (item < "c" ? undefined : item)));
    expect(records).toEqual(["c", "d", "e", "f"]);
  });

  test.each([
    [Error, ["abcd", "abcd", "a", "b", "c", "d", "ef"], "PuzzleError"],
    [InputError, ["abcd", "a", "b", "c", "d", "ef"], "InvalidInput"],
  ])("that throws %o for one bad row lets that fail alone", async (Thrown, expected, code) => {
    const result = await runGroups((items) => {
      if (items.includes("b")) throw new Thrown("bad");
      return items;
    });
    expect([result.calls, result.records.join(""), errorsOf(result)]).toEqual([expected, "acdef", [["b", code]]]);
  });

  test("tries again only the items whose entries are errors", async () => {
    const entryOf = (item, call) =>
      ({ a: new Error("always"), b: new InputError("bad"), d: call === 1 && new Error("once") })[item] || item;
    const result = await runGroups((items, _, call) => items.map((item) => entryOf(item, call)));
    expect([result.calls, result.records.join("")]).toEqual([["abcd", "ad", "ef"], "cdef"]);
    expect(errorsOf(result)).toEqual([
      ["a", "PuzzleError"],
      ["b", "InvalidInput"],
    ]);
  });

  test.each([
    [["a"], "returned 1 entry for 4 items"],
    [[], "returned 0 entries for 4 items"],
    [{ ok: true }, "returned no array for 4 items"],
    [null, "returned no array"],
  ])("that returns %j fails whole, and is not called again", async (returned, message) => {
    const { calls, failed } = await runGroups((items) => (items.length === 4 ? returned : items));
    expect(calls).toEqual(["abcd", "ef"]);
    const error = expect.objectContaining({ code: "InvalidOutput", message: expect.stringContaining(message) });
    expect(failed.map((item) => item.error)).toEqual(Array(4).fill(error));
  });

  test("leaves out a line that is no JSON, and fails only the entry that is no record", async () => {
    const result = await runGroups(
      (items) => items.map((n) => (n === 3 ? new Date() : n)),
      { split: "jsonl" },
      "1\n{\n3\n4\n",
    );
    expect([result.calls, result.records]).toEqual([["134"], [1, 4]]);
    expect(errorsOf(result)).toEqual([
      ["{", "InvalidInput"],
      [3, "InvalidOutput"],
    ]);
  });

  test("is full although its files take several orders", async () => {
    const files = Object.fromEntries(numbers(1000).map((name) => [name, "x"]));
    const { calls } = await runGroups(() => {}, { groupSize: 300 }, files);
    expect(calls.map(({ length }) => length)).toEqual([300, 300, 300, 100]);
  });
});

describe("a generator", () => {
  test("gives any number of records for an item, async or not", async () => {
    function* each(line) {
      for (const letter of line.replace("-", "")) yield* [letter, undefined];
    }
    async function* later(line) {
      yield* each(line);
    }
    for (const step of [each, later, async (line) => each(line)]) {
      const { records, counts } = await runHere({ each: step }, "ab\n-\nc\n");
      expect([records, counts]).toEqual([["a", "b", "c"], { items: 3, records: 3, files: 0 }]);
    }
  });

  test("has only the records of a try that succeeds", async () => {
    let calls = 0;
    function* each(line) {
      yield `${line} in call ${++calls}`;
      if (line === "bad" || calls === 1) throw new Error("no");
    }
    const result = await runHere({ each, retries: 1 }, "a\nbad\n");
    expect([result.records, errorsOf(result)]).toEqual([["a in call 2"], [["bad", "PuzzleError"]]]);
  });

  test("may yield 64 MiB and no more, and is closed when it is stopped", async () => {
    const line = "x".repeat(2 ** 20 - 1);
    let closed = 0;
    function* each(count) {
      try {
        for (let index = 0; index < Number(count); index++) yield line;
      } finally {
        closed++;
      }
    }
    const result = await runHere({ each, output: "text" }, "64\n65\nInfinity\n");
    expect([result.counts.records, closed, errorsOf(result)]).toEqual([
      64,
      3,
      [
        ["65", "InvalidOutput"],
        ["Infinity", "InvalidOutput"],
      ],
    ]);
  });

  test.each([
    [
      "yields undefined without end",
      function* () {
        for (;;) yield;
      },
    ],
    [
      "is a generator and returned a value",
      function* () {
        yield 1;
        return 2;
      },
    ],
    [
      "yielded what cannot be a record",
      function* () {
        yield 1;
        yield new Map();
      },
    ],
  ])("fails its item if it %s", async (message, each) => {
    const { records, failed } = await runHere({ each }, "a\n");
    expect([records, failed[0].error.message]).toEqual([[], expect.stringContaining(message)]);
  });
});

describe("RetryAfter", () => {
  test.each([
    [2.5, 2500],
    ["120", 120_000],
    [" 0 ", 0],
    [-1, 0],
    [undefined, 1000],
    [null, 1000],
    ["", 1000],
    ["soon 5", 1000],
    [Number.NaN, 1000],
    [new Date(0), 0],
    ["Sun, 06 Nov 1994 08:49:37 GMT", 0],
  ])("takes %j for %i ms", (when, waitMs) => {
    expect(waitAskedBy(new RetryAfter(when))).toBe(waitMs);
  });

  test.each(["Fri, 01 Jan 2100 00:00:00 GMT", "Fri Jan  1 00:00:00 2100", new Date("2100-01-01")])(
    "waits until %j",
    (when) => {
      const [before, waitMs, after] = [Date.now(), waitAskedBy(new RetryAfter(when)), Date.now()];
      const madeAt = Date.UTC(2100, 0, 1) - waitMs;
      expect([before <= madeAt, madeAt <= after]).toEqual([true, true]);
    },
  );

  test("uses no retries, waits a little even if asked for no time, and fails an item at the twentieth time", async () => {
    const calls = { 19: 0, 20: 0 };
    const each = (times) => (calls[times]++ < Number(times) ? Promise.reject(new RetryAfter(0)) : times);
    let waitedMs = 0;
    const after = (delayMs, action) => {
      waitedMs += delayMs;
      queueMicrotask(action);
      return () => {};
    };
    const result = await runHere({ each, retries: 0 }, "19\n20\n", { clock: { now: () => waitedMs, after } });
    expect(waitedMs).toBeGreaterThan(2 * 15_000);
    expect([calls, result.records, errorsOf(result)]).toEqual([{ 19: 20, 20: 20 }, ["19"], [["20", "Throttled"]]]);
  });

  test("keeps a group whole when it is handed back, and puts off a single entry", async () => {
    const { calls, records } = await runGroups((items, _, call) => {
      if (call === 1) throw new RetryAfter(2.1);
      return items.map((item) => (item === "b" && call === 2 ? new RetryAfter(0) : item));
    });
    expect([calls, records.join("")]).toEqual([["abcd", "abcd", "b", "ef"], "abcdef"]);
  });
});

test("checkCuts takes groups and generators, ignores a rate, and finds a record that depends on its group", async () => {
  const input = numbers(40).join("\n");
  await checkCuts({ name: "a", perSecond: 1e-6, groupSize: 3, eachGroup: (items) => items }, input);
  await checkCuts(
    {
      name: "a",
      output: "csv",
      fields: ["n"],
      *each(n) {
        yield { n };
      },
    },
    input,
  );
  const eachGroup = (items) => items.map(() => items.length);
  await expect(checkCuts({ name: "a", groupSize: 3, eachGroup }, input)).rejects.toThrow("depends on where");
  const each = () => Promise.reject(new RetryAfter(3600));
  await expect(checkCuts({ name: "a", each }, input)).rejects.toThrow("a wait of 60 minutes");
});

test.each([
  [{ each: () => new InputError("bad") }, "to fail the item, throw it"],
  [{ output: "csv", fields: ["a"], each: () => null }, "for no record, give undefined"],
  [{ output: "text", each: () => false }, "for no record, give undefined"],
  [{ output: "text", each: (line) => [line] }, "make each a generator"],
  [{ groupSize: 2, eachGroup: (lines) => lines.map(async (line) => line) }, "as with Promise.all"],
  [{ groupSize: 2, eachGroup: (_, { id }) => [id] }, "gets no id; it has ids"],
])("a usual mistake is told its remedy: %#", async (batch, remedy) => {
  expect((await runHere(batch, "a")).failed[0].error.message).toContain(remedy);
});

test("a field that is like none of a batch's is told them all", async () => {
  expect((await runHere({ each() {}, throttling: 1 }, "a")).warnings).toEqual([
    expect.stringMatching(/it knows .*perSecond/),
  ]);
});
