import type { LogLine } from "../../shared/contract/log-line.js";
import { EXIT_CODES } from "../../shared/errors/codes.js";
import { invalidRequest } from "../../shared/errors/errors.js";
import { printable } from "../../shared/wording/printable.js";
import type { Arguments } from "../flags/arguments.js";
import { interruption } from "../interruption.js";
import { findSubject } from "../show/batch.js";
import { formatLogLine } from "../show/logs.js";
import { note, paint, print, printJson } from "../show/terminal.js";
import { withClient } from "../target.js";

/** `gridfan logs`: shows what a job's code has printed. */
export function logs({ operands: [jobId], flags }: Arguments): Promise<number> {
  if (Boolean(jobId) === Boolean(flags.into))
    throw invalidRequest("give one of JOB and --into NAME; see gridfan logs --help");
  const signal = flags.follow && interruption();
  return withClient(flags, { modules: [], purpose: "read jobs" }, async (connection) => {
    const subject = await findSubject(connection, jobId ?? flags.into, flags);
    if ("ofExpired" in subject) throw invalidRequest("the output's latest job has expired, and so have its logs");
    const lines: LogLine[] = [];
    try {
      for await (const line of connection.client.job(subject.jobId).logs({ follow: flags.follow ?? false, signal })) {
        lines.push(line);
        if (!flags.json) print(`${paint("stdout", "dim", printable(line.time))} ${formatLogLine(line, "stdout")}`);
      }
    } catch (error) {
      if (!signal?.aborted) throw error;
    }
    if (flags.json) printJson({ lines });
    else if (lines.length === 0) note("the job has no logs");
    return signal?.aborted ? EXIT_CODES.interrupted : EXIT_CODES.answered;
  });
}
