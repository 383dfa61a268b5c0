/** The key of an item, which the user's code gives. */

import { stepError } from "../../contract/program.js";
import { InputError } from "../../errors/errors.js";
import type { AnyBatch } from "./definition.js";

/** Throws if the item has no key. */
export function keyOf(batch: AnyBatch, item: unknown): string {
  let key: unknown;
  try {
    key = (batch.key as (item: unknown) => unknown)(item);
  } catch (error) {
    throw stepError(batch, "key", error);
  }
  const isKey = (typeof key === "string" && key.trim() !== "") || Number.isFinite(key) || typeof key === "bigint";
  if (isKey) return String(key);
  // A promise that rejects would otherwise end the process, and hide this error.
  if (key instanceof Promise) key.catch(() => {});
  throw new InputError(
    `the item has no key: ${batch.name}'s key gave ${describe(key)}, and must give a string or a number`,
  );
}

function describe(value: unknown): string {
  if (typeof value === "string") return "a blank string";
  if (value instanceof Promise) return "a promise";
  return value === Object(value) ? "an object" : String(value);
}
