import { randomUUID } from "node:crypto";
import { closeSync, openSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { invalidRequest, isJobError, messageOf } from "../errors.js";
import type { ByteStream } from "../reading/input-file.js";
import { quote } from "../text/printable.js";
import { asDiskFull } from "./disk-full.js";

/** Where files are written before they take their place in an output. It is plain data, so any thread can use it. */
export interface Staging {
  /** The output folder, as errors name it. */
  dir: string;
  /** The folder of its draft. */
  path: string;
}

/** Writes a file under a name of its own, and returns its path. If the body fails halfway, no file is left. */
export async function stage({ dir, path }: Staging, body: Uint8Array | ByteStream): Promise<string> {
  const staged = join(path, `staged-${randomUUID()}`);
  const descriptor = inOutputFolder(dir, () => openSync(staged, "wx"));
  try {
    for await (const piece of body instanceof Uint8Array ? [body] : body) {
      inOutputFolder(dir, () => writeFileSync(descriptor, piece));
    }
    return staged;
  } catch (error) {
    rmSync(staged, { force: true });
    throw error;
  } finally {
    closeSync(descriptor);
  }
}

/** Words the errors of an action on an output folder for the user. */
export function inOutputFolder<T>(dir: string, action: () => T): T {
  try {
    return action();
  } catch (thrown) {
    const error = asDiskFull(thrown, dir, "set --out to");
    throw isJobError(error)
      ? error
      : invalidRequest(`cannot write to the output folder ${quote(dir, 200)}: ${messageOf(error)}`);
  }
}
