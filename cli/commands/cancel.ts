import { EXIT_CODES } from "../../shared/errors/codes.js";
import type { Arguments } from "../flags/arguments.js";
import { note, print, printJson } from "../show/terminal.js";
import { withClient } from "../target.js";

/** `gridfan cancel`: stops a job. It fails if the job had already ended in another way. */
export function cancel({ operands: [id], flags }: Arguments): Promise<number> {
  return withClient(flags, { modules: [], purpose: "read jobs" }, async ({ client }) => {
    const result = await client.job(id).cancel();
    const cancelled = result.status === "cancelled";
    if (flags.json) printJson(result);
    else if (cancelled) print(`job ${result.jobId} is cancelled`);
    else note(`gridfan: job ${result.jobId} has already ${result.status}`, "red");
    return cancelled ? EXIT_CODES.answered : EXIT_CODES.failed;
  });
}
