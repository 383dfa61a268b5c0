import { readdirSync, readFileSync, statSync } from "node:fs";
import fc from "fast-check";
import { expect, test } from "vitest";
import { Disk } from "../../local/s3/disk.js";
import { Parts } from "../../local/s3/parts.js";
import { tempDir } from "../support/files.js";

async function* bodyOf(text, isRefused = false) {
  yield Buffer.from(text);
  if (isRefused) throw new Error("a wrong checksum");
}

test("parts of one size become the object without a copy, in whatever order they come", async () => {
  const parts = new Parts(new Disk(tempDir()));
  for (const [number, text] of [
    [2, "bbb"],
    [3, "c"],
    [1, "aaa"],
  ])
    await parts.receive(number, bodyOf(text), text.length);
  const { file } = await parts.join([1, 2, 3].map((number) => parts.get(number)));
  expect([readFileSync(file, "utf8"), statSync(file).ino]).toEqual(["aaabbbc", statSync(parts.get(1).file).ino]);
});

test("a part that is still arriving cannot change an object that was made without it", async () => {
  const parts = new Parts(new Disk(tempDir()));
  await parts.receive(1, bodyOf("aaa"), 3);
  let goOn = () => {};
  const held = new Promise((resolve) => {
    goOn = resolve;
  });
  async function* late() {
    await held;
    yield Buffer.from("bbb");
  }
  const arriving = parts.receive(2, late(), 3);
  const { file } = await parts.join([parts.get(1)]);
  goOn();
  await arriving;
  expect(readFileSync(file, "utf8")).toBe("aaa");
});

test("the object is the chosen parts as they were last accepted, whatever their sizes and retries", async () => {
  const disk = new Disk(tempDir());
  const sending = fc.record({
    number: fc.integer({ min: 1, max: 4 }),
    text: fc.constantFrom("abc", "def", "ghi", "jk", "lmno", ""),
    isRefused: fc.boolean(),
    hasLength: fc.constantFrom(true, true, true, false),
  });
  const property = fc.asyncProperty(fc.array(sending, { maxLength: 6 }), fc.nat(5), async (sendings, leftOut) => {
    const parts = new Parts(disk);
    const accepted = new Map();
    for (const { number, text, isRefused, hasLength } of sendings) {
      await parts.receive(number, bodyOf(text, isRefused), hasLength ? text.length : undefined).catch(() => {});
      if (!isRefused) accepted.set(number, text);
    }
    const chosen = [...accepted.keys()].filter((number) => number !== leftOut).sort();
    const draft = await parts.join(chosen.map((number) => parts.get(number)));
    parts.discardAll();
    const expected = chosen.map((number) => accepted.get(number)).join("");
    expect([readFileSync(draft.file, "utf8"), draft.size]).toEqual([expected, expected.length]);
  });
  await fc.assert(property, { seed: 1, numRuns: 400 });
  // Each run leaves only its draft.
  expect(readdirSync(disk.scratchDir)).toHaveLength(400);
});
