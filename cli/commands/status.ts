import { findJob } from "../../client/find-job.js";
import { formatDuration } from "../../report/figures.js";
import { invalidRequest } from "../../shared/errors.js";
import { findRecords, isHeld, type JobRecord } from "../../shared/jobs/record.js";
import type { Arguments } from "../arguments.js";
import { choosePuzzles } from "../puzzle-flag.js";
import { showJob } from "../show-job.js";
import { withTarget } from "../target.js";
import { columns, note, print, printJson } from "../terminal.js";

/** A job that was handed over has no owner until the next invocation starts. */
const HANDOVER_GRACE_MS = 10_000;

export async function status({ operand: id, flags }: Arguments): Promise<number> {
  if (flags.report && !id) throw invalidRequest("a report is of one job: gridfan status JOB --report FILE.html");
  const choice = await choosePuzzles(flags);
  return withTarget(flags, { modules: [], runsJobs: false }, async (target) => {
    if (id) {
      const record = await findJob(target.store, id);
      if (record.result.status === "running" && !flags.json) print(stateOf(record, target.now()));
      return showJob(target, { ...record.result, progress: record.progress }, flags, choice);
    }
    const records = await findRecords(target.store);
    if (flags.json) printJson({ jobs: records.map(summaryOf) });
    else if (records.length === 0) note("there are no jobs");
    else
      print(
        columns([
          ["JOB", "STATUS", "PUZZLE", "STARTED", "TIME", "INPUT"],
          ...records.map((record) => rowOf(record, target.now())),
        ]),
      );
    return 0;
  });
}

/** Answers can be large, so the list leaves them out. */
function summaryOf({ result: { answer: _, ...result }, progress, startedAt }: JobRecord): object {
  return { ...result, progress, startedAt: new Date(startedAt).toISOString() };
}

function rowOf(record: JobRecord, now: number): string[] {
  const { jobId, puzzle, input, stats } = record.result;
  const started = `${new Date(record.startedAt).toISOString().slice(0, 19)}Z`;
  return [jobId, stateOf(record, now), puzzle, started, formatDuration(stats.durationMs), input.key];
}

function stateOf(record: JobRecord, now: number): string {
  const { result, progress } = record;
  if (result.status !== "running") return result.status;
  const share = `${Math.floor((100 * progress.done) / (progress.size || 1))}%`;
  return isHeld(record, now - HANDOVER_GRACE_MS) ? `running, ${share}` : `stalled at ${share}; run it again to resume`;
}
