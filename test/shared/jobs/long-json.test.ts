import { expect, test } from "vitest";
import { jsonBodyOf, jsonPiecesOf } from "../../../shared/jobs/long-json.js";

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
