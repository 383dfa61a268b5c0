/** From the flags that say where a pipeline is, to a client of it. */

import type { Backend } from "../client/backend.js";
import { createClient } from "../client/client.js";
import { type Needs, openBackend } from "../client/connect.js";
import type { Client } from "../client/surface.js";
import { invalidRequest, Outage } from "../shared/errors.js";
import type { Flags } from "./arguments.js";
import { type Display, startDisplay } from "./progress.js";
import { runtimeOptions } from "./runtime-options.js";
import { DEFAULT_DATA_DIR, RUNTIME_FLAGS } from "./syntax.js";
import { note } from "./terminal.js";

export interface Session {
  client: Client;
  backend: Backend;
  display: Display;
}

export async function withClient<T>(flags: Flags, needs: Needs, use: (session: Session) => Promise<T>): Promise<T> {
  const { stack, endpoint, profile, region } = flags;
  const dataDir = flags["data-dir"] ?? (needs.runsJobs || stack || endpoint ? undefined : DEFAULT_DATA_DIR);
  if (stack || endpoint) refuseRehearsal(flags);
  const runtime = runtimeOptions(flags, needs.modules);
  const backend = await openBackend({ stack, endpoint, profile, region, dataDir }, { ...needs, runtime });
  const display = await startDisplay();
  const client = createClient(backend, display.onOutage);
  try {
    if (backend.target !== "own") refuseRehearsal(flags);
    if (backend.target !== "own" && needs.runsJobs && needs.modules.length > 0) {
      note(`the job runs the code that is already there, not ${needs.modules[0].file} as it is now`, "yellow");
    }
    return await use({ client, backend, display });
  } catch (error) {
    if (backend.target !== "borrowed" || !(error instanceof Outage)) throw error;
  } finally {
    display.stop();
    await client.close();
  }
  // The command whose runtime this one had joined has ended, and left the folder free.
  return withClient(flags, needs, use);
}

function refuseRehearsal(flags: Flags): void {
  const name = RUNTIME_FLAGS.find((flag) => flags[flag] !== undefined);
  if (name)
    throw invalidRequest(`--${name} is for a runtime that this command starts; give it to gridfan serve instead`);
}
