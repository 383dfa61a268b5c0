/**
 * Start jobs from your own program and follow them, on a deployed stack or on this machine.
 *
 * @module
 */
// Every name that is exported here is public, and must keep working in later releases.

import { programsIn } from "../shared/contract/older-names.js";
import { invalidRequest } from "../shared/errors/errors.js";
import { createClient } from "./client.js";
import { openBackend } from "./connect/connect.js";
import type { Client, Target } from "./public-types.js";

export type { ItemFailure } from "../shared/contract/items.js";
export type { LogLine } from "../shared/contract/log-line.js";
export type { Stats } from "../shared/contract/result.js";
export type { Failure } from "../shared/errors/errors.js";
export type { Client, Input, Job, Progress, Result, StartSettings, Status, Target } from "./public-types.js";

/**
 * Connects to a pipeline. Without a target, it starts a local runtime that lasts until the client is closed.
 *
 * @example
 * ```ts
 * import { connect } from "gridfan/client";
 *
 * const gridfan = await connect(); // or connect({ stack: "Gridfan" })
 * const job = await gridfan.start({ path: "input.txt" });
 * const result = await job.wait();
 * if (result.status === "succeeded") console.log(result.answer.loops);
 * await gridfan.close();
 * ```
 */
export async function connect(target: Target = {}): Promise<Client> {
  const paths = programsIn(target) ?? [];
  if (!Array.isArray(paths) || paths.some((path) => typeof path !== "string"))
    throw invalidRequest('programs must be a list of paths, such as ["./scan.ts"]');
  const compiler = paths.length > 0 ? await import("../bundling/compile.js") : undefined;
  const [modules, recompile] = [compiler?.compileModules(paths) ?? [], compiler?.recompiler()];
  return createClient({ ...(await openBackend(target, { modules, purpose: "run jobs" })), recompile });
}
