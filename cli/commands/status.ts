import type { Status } from "../../client/public-types.js";
import { formatDuration } from "../../report/figures.js";
import { failureOf, invalidRequest } from "../../shared/errors/errors.js";
import type { Arguments, Flags } from "../flags/arguments.js";
import type { ProgramChoice } from "../flags/program.js";
import { withPrograms } from "../flags/program.js";
import { interruption } from "../interruption.js";
import { checkOutFolder, describeItems, findSubject } from "../show/batch.js";
import { showJob } from "../show/show-job.js";
import { describeWait } from "../show/speed.js";
import { columns, note, print, printJson } from "../show/terminal.js";
import { printVerdict } from "../show/verdict.js";
import { withClient } from "../target.js";

/** `gridfan status`: lists the jobs, or shows one. */
export function status({ operands: [jobId], flags }: Arguments): Promise<number> {
  if (jobId && flags.into) throw invalidRequest("--into names a job by its output; give either that or JOB");
  const id = jobId ?? flags.into;
  if (flags.report && !id) throw invalidRequest("a report is of one job: gridfan status JOB --report FILE.html");
  if (flags.wait && !id) throw invalidRequest("--wait follows one job: gridfan status JOB --wait");
  if (flags.out && !id) throw invalidRequest("--out fetches the output of one job: gridfan status JOB --out DIR");
  checkOutFolder(flags);
  return withPrograms((choice) => showStatus(id, flags, choice))({ operands: [], flags });
}

async function showStatus(id: string | undefined, flags: Flags, choice: ProgramChoice): Promise<number> {
  const signal = flags.wait && interruption();
  try {
    return await withClient(flags, { modules: choice.modules, purpose: "read jobs" }, async (connection) => {
      const { client, display } = connection;
      if (!id) return printList(await client.jobs(), flags.json);
      const subject = await findSubject(connection, id, flags);
      if ("ofExpired" in subject) return printVerdict(subject.ofExpired, flags.json);
      if (flags.wait) await client.job(subject.jobId).wait({ onProgress: display.onProgress, signal });
      const job = await client.job(subject.jobId).status();
      if (job.status === "running" && flags.out) throw invalidRequest(`job ${job.jobId} is still running; add --wait`);
      if (job.status === "running" && !flags.json) print(describeState(job));
      return showJob(connection, job, flags, { choice, saving: "if asked" });
    });
  } catch (error) {
    if (!signal?.aborted) throw error;
    const message = "stopped waiting; the job is not cancelled";
    return printVerdict({ status: "failed", error: failureOf("Interrupted", message) }, flags.json);
  }
}

function printList(jobs: Status[], json?: boolean): number {
  // Answers can be large, so the list leaves them out.
  if (json) printJson({ jobs: jobs.map(({ answer: _, ...summary }) => summary) });
  else if (jobs.length === 0) note("there are no jobs");
  else print(columns([["JOB", "STATUS", "PROGRAM", "STARTED", "TIME", "INPUT"], ...jobs.map(rowOf)]));
  return 0;
}

function rowOf(job: Status): string[] {
  const { jobId, puzzle: program, label, into, limit, input, stats, startedAt } = job;
  const settings = Object.entries({ label, into, limit }).flatMap(([name, value]) =>
    value === undefined ? [] : `${name} ${value}`,
  );
  const source = (input.glob ?? input.key) + (settings.length > 0 ? ` (${settings.join(", ")})` : "");
  const [ofStage] = describeItems(job.progress);
  const state = describeState(job) + (ofStage && job.status !== "succeeded" ? `, ${ofStage}` : "");
  return [jobId, state, program, `${startedAt.slice(0, 19)}Z`, formatDuration(stats.durationMs), source];
}

function describeState(job: Status): string {
  const { status, progress, stalled, waitingFor, waitingUntil, reducing } = job;
  if (status !== "running") return status;
  const share = `${Math.floor((100 * progress.done) / (progress.size || 1))}%`;
  if (stalled) return `stalled at ${share}; run it again to resume`;
  if (reducing) return "running, merging the partial results";
  if (waitingUntil) return `running, ${share}, ${describeWait(Date.parse(waitingUntil), Date.now())}`;
  const [activity] = describeItems(job);
  if (activity && !waitingFor) return `running, ${activity}`;
  return waitingFor ? `running, ${share}, waiting for ${waitingFor}` : `running, ${share}`;
}
