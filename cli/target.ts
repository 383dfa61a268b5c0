/** From the flags that say where a pipeline is, to a client of it. */

import { createClient } from "../client/client.js";
import type { BackendNeeds } from "../client/connect/connect.js";
import { openBackend } from "../client/connect/connect.js";
import { invalidRequest, Outage } from "../shared/errors/errors.js";
import type { Connection } from "./connection.js";
import type { Flags } from "./flags/arguments.js";
import { runtimeOptions } from "./flags/runtime-options.js";
import { DEFAULT_DATA_DIR, RUNTIME_FLAGS } from "./flags/syntax.js";
import { askMfaCode } from "./mfa-prompt.js";
import { startDisplay } from "./show/progress.js";

/** Connects to the pipeline that the flags name, and closes the connection once `use` has ended. */
export async function withClient<T>(
  flags: Flags,
  needs: BackendNeeds,
  use: (connection: Connection) => Promise<T>,
): Promise<T> {
  const { stack, endpoint, profile, region } = flags;
  const runsJobs = needs.purpose === "run jobs";
  // Without a flag, `run` uses a temporary folder, and the other commands look in that of `serve`.
  const dataDir = flags["data-dir"] ?? (runsJobs || stack || endpoint ? undefined : DEFAULT_DATA_DIR);
  if (stack || endpoint) refuseRuntimeFlags(flags);
  const runtime = runtimeOptions(flags, needs.modules);
  const backend = await openBackend({ stack, endpoint, profile, region, dataDir }, { ...needs, runtime, askMfaCode });
  const display = await startDisplay();
  const client = createClient(backend, display.onOutage);
  try {
    if (backend.type !== "own runtime") refuseRuntimeFlags(flags);
    return await use({ client, backend, display });
  } catch (error) {
    const lenderHasEnded = backend.type === "borrowed runtime" && error instanceof Outage;
    if (!lenderHasEnded) throw error;
  } finally {
    display.stop();
    await client.close();
  }
  // The command whose runtime this one had borrowed has ended, and has left the folder free.
  return withClient(flags, needs, use);
}

function refuseRuntimeFlags(flags: Flags): void {
  const name = RUNTIME_FLAGS.find((flag) => flags[flag] !== undefined);
  if (name)
    throw invalidRequest(`--${name} is for a runtime that this command starts; give it to gridfan serve instead`);
}
