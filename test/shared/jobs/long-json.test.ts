import { expect, onTestFinished, test, vi } from "vitest";
import { jsonBodyOf, jsonPiecesOf, parseJsonBody } from "../../../shared/jobs/long-json.js";

test.each([0, 10_000, 10_001, 20_000, 25_000])(
  "an object with lists of %i is written as JSON.stringify would",
  (length) => {
    const list = Array.from({ length }, (_, n) => ({ n, text: "é😀\n", none: undefined }));
    const object = { none: undefined, version: 1, list, 'a "b"': { list: [1] }, again: list };
    const json = JSON.stringify(object);
    expect([[...jsonPiecesOf(object)].join("") === json, Buffer.from(jsonBodyOf(object)).toString() === json]).toEqual([
      true,
      true,
    ]);
  },
);

test("a long body is parsed in pieces, or whole if it has white space, and a damaged one is refused", () => {
  const list = Array.from({ length: 25_000 }, (_, n) => ({ n, text: `é"],${"x".repeat(700)}` }));
  const object = { version: 1, none: [], list, numbers: [1, [2]], last: { a: [] } };
  const json = JSON.stringify(object);
  const parse = vi.spyOn(JSON, "parse");
  onTestFinished(() => parse.mockRestore());
  expect(JSON.stringify(parseJsonBody(Buffer.from(json))) === json).toBe(true);
  expect(Math.max(...parse.mock.calls.map(([text]) => text.length))).toBeLessThan(json.length / 2);
  for (const spaced of [JSON.stringify(object, null, 1), `${json} `])
    expect(JSON.stringify(parseJsonBody(Buffer.from(spaced))) === json).toBe(true);
  expect(() => parseJsonBody(Buffer.from(json.slice(0, -9)))).toThrow(SyntaxError);
});
