import { randomUUID } from "node:crypto";
import { appendFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { asDiskFull } from "../../../disk/disk-full.js";
import { asTooManyOpenFiles } from "../../../disk/open-files.js";
import { invalidRequest, isJobError, messageOf } from "../../../errors/errors.js";
import type { ByteStream } from "../../../reading/sources/input-file.js";
import { quote } from "../../../wording/printable.js";

/** Where files are written before they take their place in an output. It is plain data, so any thread can use it. */
export interface Staging {
  /** The output folder, as errors name it. */
  dir: string;
  /** The folder of its draft. */
  path: string;
}

/**
 * Writes a file under a name of its own, and returns its path. If the body fails halfway, no file is left. The file is
 * open only while a piece is written, since a thousand items may each be waiting for their next.
 */
export async function stage({ dir, path }: Staging, body: Uint8Array | ByteStream): Promise<string> {
  const staged = join(path, `staged-${randomUUID()}`);
  let isMade = false;
  const append = (piece: Uint8Array): void => {
    inOutputFolder(dir, () => appendFileSync(staged, piece));
    isMade = true;
  };
  try {
    for await (const piece of body instanceof Uint8Array ? [body] : body) append(piece);
    if (!isMade) append(new Uint8Array());
    return staged;
  } catch (error) {
    rmSync(staged, { force: true });
    throw error;
  }
}

/** Words the errors of an action on an output folder for the user. */
export function inOutputFolder<T>(dir: string, action: () => T): T {
  try {
    return action();
  } catch (thrown) {
    const error = asTooManyOpenFiles(thrown) ?? asDiskFull(thrown, dir, "set --out to");
    throw isJobError(error)
      ? error
      : invalidRequest(`cannot write to the output folder ${quote(dir, 200)}: ${messageOf(error)}`);
  }
}
