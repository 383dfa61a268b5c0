import type { Arguments } from "../arguments.js";
import { withClient } from "../target.js";
import { note, print, printJson } from "../terminal.js";

export function cancel({ operand: id, flags }: Arguments): Promise<number> {
  return withClient(flags, { modules: [], runsJobs: false }, async ({ client }) => {
    const result = await client.job(id).cancel();
    const cancelled = result.status === "cancelled";
    if (flags.json) printJson(result);
    else if (cancelled) print(`job ${result.jobId} is cancelled`);
    else note(`gridfan: job ${result.jobId} has already ${result.status}`, "red");
    return cancelled ? 0 : 1;
  });
}
