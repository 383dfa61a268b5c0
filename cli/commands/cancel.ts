import { findJob } from "../../client/find-job.js";
import { endJob } from "../../shared/jobs/record.js";
import type { Arguments } from "../arguments.js";
import { withTarget } from "../target.js";
import { note, print, printJson } from "../terminal.js";

export function cancel({ operand: id, flags }: Arguments): Promise<number> {
  return withTarget(flags, { modules: [], runsJobs: false }, async ({ store, now }) => {
    const found = await findJob(store, id);
    const { result } = (await endJob(store, found.result.jobId, { status: "cancelled" }, now())) ?? found;
    const cancelled = result.status === "cancelled";
    if (flags.json) printJson(result);
    else if (cancelled) print(`job ${result.jobId} is cancelled`);
    else note(`gridfan: job ${result.jobId} has already ${result.status}`, "red");
    return cancelled ? 0 : 1;
  });
}
