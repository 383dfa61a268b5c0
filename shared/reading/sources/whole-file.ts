/** A file or standard input on this machine, read into memory at once. */

import { createReadStream, readFileSync, statSync } from "node:fs";
import { basename } from "node:path";
import { asTooManyOpenFiles } from "../../disk/open-files.js";
import { isJobError, JobError, messageOf, systemCode } from "../../errors/errors.js";
import { checkInputSize } from "../../limits.js";
import { quote } from "../../wording/printable.js";

const REASONS: Record<string, string> = {
  ENOENT: "there is no such file",
  EISDIR: "it is a folder, which only a scan or a batch can read",
  EACCES: "permission denied",
};

/** The path that stands for standard input. */
export const STANDARD_INPUT = "-";

/** The name that an input goes by in keys, reports and errors. */
export function inputName(file: string): string {
  return file === STANDARD_INPUT ? "stdin.txt" : basename(file);
}

/** A file over the size limit is refused unread, and a stream as soon as it passes the limit. */
export async function readWholeFile(file: string, signal?: AbortSignal): Promise<Uint8Array> {
  try {
    const stats = file === STANDARD_INPUT ? undefined : statSync(file);
    if (stats?.isFile()) {
      checkInputSize(stats.size);
      return readFileSync(file);
    }
    const pieces: Buffer[] = [];
    let bytes = 0;
    const stream = stats ? createReadStream(file) : process.stdin;
    signal?.addEventListener("abort", () => stream.destroy(), { once: true });
    for await (const piece of stream) {
      bytes += piece.length;
      checkInputSize(bytes);
      pieces.push(piece);
    }
    return Buffer.concat(pieces);
  } catch (error) {
    signal?.throwIfAborted();
    if (isJobError(error)) throw error;
    throw cannotRead(file, error);
  }
}

export function cannotRead(file: string, error: unknown): JobError {
  const reason = REASONS[String(systemCode(error))] ?? messageOf(error);
  const message = `cannot read ${quote(file, 200)}: ${reason}`;
  return asTooManyOpenFiles(error) ?? new JobError({ code: "InputNotFound", message });
}

/** Runs an action on a path, and words its error for the user. */
export function orCannotRead<T>(path: string, action: () => T): T {
  try {
    return action();
  } catch (error) {
    throw cannotRead(path, error);
  }
}
