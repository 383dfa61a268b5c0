import * as v from "valibot";
import { JobError, messageOf } from "../errors/errors.js";
import { parseJsonBody } from "./long-json.js";
import type { Store } from "./store.js";

/** A stored JSON format is at this version, unless it names its own. A change needs a new number and a migration. */
export const VERSION = 1;

/** Reads a JSON object, and checks it against the schema of its format. Returns undefined if there is no such object. */
export async function readStored<Schema extends v.GenericSchema>(
  store: Store,
  key: string,
  schema: Schema,
  latestVersion = VERSION,
): Promise<{ value: v.InferOutput<Schema>; etag: string } | undefined> {
  const object = await store.get(key);
  if (!object) return undefined;
  try {
    const json = parseJsonBody(object.body) as { version: number } | null;
    if (json && json.version > latestVersion) throw new Error(`it has version ${json.version}; upgrade gridfan`);
    return { value: v.parse(schema, json), etag: object.etag };
  } catch (error) {
    throw new JobError({ code: "UnreadableRecord", message: `cannot read ${key}: ${messageOf(error)}` });
  }
}
