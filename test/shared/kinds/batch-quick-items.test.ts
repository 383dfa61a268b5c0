/** Items that succeed at once take a short cut. Whatever comes after thousands of them must be treated as usual. */
import { expect, test } from "vitest";
import { systemClock } from "../../../shared/clock.js";
import { select } from "../../../shared/kinds/catalog.js";
import { InputError } from "../../../shared/library.js";
import { filesInMemory } from "../../../shared/reading/sources/in-memory.js";
import { numbers, runHere } from "../../support/batches.js";

const INPUT = `${numbers(5000).join("\n")}\n`;

test("items that wait, throw or cannot be parsed keep their places, their tries and their errors", async () => {
  const calls = [];
  function each(n) {
    calls.push(n);
    if (n === 3001) return Promise.resolve(n);
    if (n === 3002 && calls.at(-2) !== n) throw new Error("once");
    if (n === 3003) throw new InputError("bad");
    return n;
  }
  const { records, failed } = await runHere({ split: "jsonl", retries: 1, each }, INPUT.replace("4000", "{"));
  const all = numbers(5000).map(Number);
  expect(calls).toEqual(all.flatMap((n) => ({ 3002: [n, n], 4000: [] })[n] ?? n));
  expect(records).toEqual(all.filter((n) => n !== 3003 && n !== 4000));
  expect(failed.map(({ error }) => error.code)).toEqual(["InvalidInput", "InvalidInput"]);
});

test("no two items share a signal", async () => {
  const signals = new Set();
  await runHere({ each: (_, { signal }) => void signals.add(signal) }, INPUT);
  expect(signals.size).toBe(5000);
});

test.each([3000, 3001, 3007])(
  "no item starts too late for the time limit if they turn slow at %i",
  async (firstSlow) => {
    let now = 0;
    const slowItems = [];
    function each(line) {
      if (Number(line) < firstSlow) return;
      slowItems.push(line);
      now += 20_000;
    }
    const selection = select({ name: "test", each });
    const order = { stretches: [{ file: 0, base: 0, ranges: [{ start: 0, end: INPUT.length }] }], mostFailures: 9 };
    const clock = { ...systemClock, now: () => now };
    const context = { files: filesInMemory({ a: INPUT }), output: {}, filesAtOnce: 1, clock, limitMs: 60_000 };
    await selection.kind.stage(selection).workOn(order, context);
    expect(slowItems).toEqual([`${firstSlow}`, `${firstSlow + 1}`]);
  },
);

/** Works on some ranges of an input, and gives the delivery with the text of each part. */
async function deliver(each, input, ranges) {
  const selection = select({ name: "test", output: "text", each });
  const output = { storePart: async (_range, bytes) => Buffer.from(bytes).toString() };
  const context = { files: filesInMemory({ a: input }), output, filesAtOnce: 1, clock: systemClock };
  return selection.kind
    .stage(selection)
    .workOn({ stretches: [{ file: 0, base: 0, ranges }], mostFailures: 9 }, context);
}

test("each range of an order gets its own items and records", async () => {
  const ranges = [
    { start: 0, end: 6 },
    { start: 8, end: 16 },
  ];
  const { done } = await deliver((line) => line, "a\nb\nc\nd\ne\nf\ng\nh\n", ranges);
  expect(done).toMatchObject([
    { ...ranges[0], items: 3, part: { staged: "a\nb\nc\n" } },
    { ...ranges[1], items: 4, part: { staged: "e\nf\ng\nh\n" } },
  ]);
});

test("a part ends near its limit, although the items of one block make far more", async () => {
  const record = "x".repeat(2 ** 20 - 1);
  const { done } = await deliver(() => record, "a\n".repeat(40), [{ start: 0, end: 80 }]);
  expect(done.map(({ part }) => part.bytes / 2 ** 20)).toEqual([16, 16, 8]);
});

test("however late a bad line comes, less than 64 KiB before it are left undone", async () => {
  const good = `${"x".repeat(99)}\n`.repeat(20_000);
  const input = good + "y".repeat(17 * 2 ** 20);
  let start = 0;
  async function goOnUntilError() {
    for (;;) start = (await deliver(() => {}, input, [{ start, end: input.length }])).stoppedAt;
  }
  await expect(goOnUntilError()).rejects.toThrow("longer than 16 MiB");
  expect(good.length - start).toBeLessThan(2 ** 16);
});
