import { expect, test } from "vitest";
import { messageOf } from "../../shared/errors/errors.js";

const circular = {};
circular.self = circular;

test.each([
  ["a string", "down", "down"],
  ["a plain object", { status: 503 }, '{"status":503}'],
  ["an object with its own text", { toString: () => "down" }, "down"],
  ["a circular object", circular, "an object that cannot be shown was thrown"],
  ["an object with no prototype", Object.create(null), "an object that cannot be shown was thrown"],
])("%s that is thrown has a message", (_, thrown, message) => {
  expect(messageOf(thrown)).toBe(message);
});
