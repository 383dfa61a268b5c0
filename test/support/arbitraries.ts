import { gzipSync } from "node:zlib";
import fc from "fast-check";

/** Any way to split an input, to deliver its bytes, and to size its blocks. */
export const anyReading = fc.record({
  cuts: fc.oneof(
    fc.array(fc.double({ min: 0, max: 1, noNaN: true }), { maxLength: 9 }),
    fc.integer({ min: 1, max: 60 }),
  ),
  pieceBytes: fc.constantFrom(1, 7, 5000),
  blockBytes: fc.constantFrom(1, 20, undefined),
});

/** Any way to save a text. Most leave it splittable. */
export const anySaving = fc.constantFrom(
  (text) => text,
  (text) => text,
  (text) => text,
  (text) => `\ufeff${text}`,
  (text) => Buffer.from(`\ufeff${text}`, "utf16le"),
  (text) => gzipSync(text),
);

export const textOf = (...pieces) =>
  fc.array(fc.constantFrom(...pieces), { maxLength: 6 }).map((some) => some.join(""));

/** A function that inserts, replaces or deletes a few characters of a text. */
export const anyMangling = (...pieces) =>
  fc
    .array(fc.tuple(fc.nat(), fc.nat(2), fc.constantFrom("", ...pieces)), { minLength: 1, maxLength: 3 })
    .map((edits) => (text) => {
      const characters = [...text];
      for (const [at, deleted, added] of edits) characters.splice(at % (characters.length + 1), deleted, added);
      return characters.join("");
    });
