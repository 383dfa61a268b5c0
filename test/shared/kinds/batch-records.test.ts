import fc from "fast-check";
import { expect, test } from "vitest";
import { formatOf } from "../../../shared/kinds/batch/record-formats.js";
import { Records } from "../../../shared/kinds/batch/records.js";

const TEXT = formatOf({ output: "text" });
const line = fc
  .tuple(fc.constantFrom("a", "é", "€", "😀"), fc.constantFrom(0, 1, 1000, 30_000, 2 ** 16, 200_000))
  .map(([character, count]) => character.repeat(count));
const item = fc.array(line, { maxLength: 4 });
const part = fc.array(item, { maxLength: 4 });

test("each part has its own lines, whatever their sizes, although the next is made in the same memory", () => {
  const keepsLines = fc.property(fc.array(part, { maxLength: 4 }), (parts) => {
    const records = new Records();
    const taken = parts.map((items) => {
      for (const lines of items) {
        const ofItem = new Records();
        for (const text of lines) ofItem.add(text, TEXT);
        records.addAll(ofItem);
      }
      expect(records.count).toBe(items.flat().length);
      return records.take("name\n");
    });
    const expected = parts.map((items) => Buffer.from(["name", ...items.flat(), ""].join("\n")));
    return taken.every((bytes, index) => expected[index].equals(bytes));
  });
  fc.assert(keepsLines, { seed: 1, numRuns: 100 });
});
