import { createReadStream, existsSync, fstatSync, readFileSync, statSync } from "node:fs";
import { basename } from "node:path";
import { invalidRequest, isJobError, JobError, messageOf, systemCode } from "../shared/errors.js";
import { checkInputSize } from "../shared/limits.js";
import { quote } from "../shared/text/printable.js";

const REASONS: Record<string, string> = {
  ENOENT: "there is no such file",
  EISDIR: "it is a folder",
  EACCES: "permission denied",
};

export function inputName(file: string): string {
  return file === "-" ? "stdin.txt" : basename(file);
}

export function refuseToOverwrite(file: string, report: string | undefined): void {
  if (!report || !existsSync(report) || (file !== "-" && !existsSync(file))) return;
  const [input, output] = [file === "-" ? fstatSync(0) : statSync(file), statSync(report)];
  if (input.isFile() && input.dev === output.dev && input.ino === output.ino) {
    throw invalidRequest(`--report ${quote(report, 200)} would overwrite the input; name another file`);
  }
}

/** Reads a file or `-`. A file past the limit is refused unread, and a stream as soon as it gets there. */
export async function readInput(file: string): Promise<Uint8Array> {
  try {
    const stats = file === "-" ? undefined : statSync(file);
    if (stats?.isFile()) {
      checkInputSize(stats.size);
      return readFileSync(file);
    }
    const pieces: Buffer[] = [];
    let bytes = 0;
    for await (const piece of stats ? createReadStream(file) : process.stdin) {
      bytes += piece.length;
      checkInputSize(bytes);
      pieces.push(piece);
    }
    return Buffer.concat(pieces);
  } catch (error) {
    if (isJobError(error)) throw error;
    const reason = REASONS[String(systemCode(error))] ?? messageOf(error);
    throw new JobError({ code: "InputNotFound", message: `cannot read ${quote(file, 200)}: ${reason}` });
  }
}
