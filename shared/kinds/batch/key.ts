/** The key of an item, which the user's code gives. */

import { stepError } from "../../contract/program.js";
import { InputError } from "../../errors/errors.js";
import type { AnyBatch, FileItem } from "./definition.js";
import type { Item } from "./items.js";

/** What `key` gets. A file's name depends on what else is in a job's input, so here it has the name that it had first. */
export function valueForKey({ split }: AnyBatch, item: Item): unknown {
  return split === "files" ? { ...(item.value() as FileItem), name: item.seenAs } : item.value();
}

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
