/** What `import … from "gridfan/client"` gives. */
import { createClient } from "./client.js";
import { openBackend } from "./connect.js";
import type { Client, Target } from "./surface.js";

export type { Client, Input, Job, Progress, Result, Status, Target } from "./surface.js";

export async function connect(target: Target = {}): Promise<Client> {
  const { puzzles = [], ...place } = target;
  const modules = puzzles.length > 0 ? (await import("../shared/modules/compile.js")).compilePuzzles(puzzles) : [];
  return createClient(await openBackend(place, { modules, runsJobs: true }));
}
