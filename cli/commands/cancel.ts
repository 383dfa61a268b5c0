import { endJob } from "../../shared/jobs/record.js";
import type { Arguments } from "../arguments.js";
import { findJob } from "../pipeline/find-job.js";
import { withTarget } from "../pipeline/target.js";
import { note, printJson } from "../terminal.js";

export function cancel({ operand: id, flags }: Arguments): Promise<number> {
  return withTarget(flags, { modules: [], runsJobs: false }, async ({ store }) => {
    const found = await findJob(store, id);
    const { result } = (await endJob(store, found.result.jobId, { status: "cancelled" })) ?? found;
    const cancelled = result.status === "cancelled";
    if (flags.json) printJson(result);
    else if (cancelled) process.stdout.write(`job ${result.jobId} is cancelled\n`);
    else note(`gridfan: job ${result.jobId} has already ${result.status}`, "red");
    return cancelled ? 0 : 1;
  });
}
