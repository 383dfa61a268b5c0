/** Where a command's pipeline is: on AWS, at a running `serve`, or in a runtime that the command starts. */
import { holderOf, isDataDir, isListening } from "../local/data-dir.js";
import { awsEnvironment, BUCKET, FUNCTION_NAMES } from "../local/identity.js";
import { startRuntime } from "../local/runtime.js";
import { loadBundle } from "../shared/code-cache.js";
import { invalidRequest } from "../shared/errors.js";
import type { Outcome } from "../shared/jobs/invoke.js";
import type { JobRequest } from "../shared/jobs/request.js";
import type { Result } from "../shared/jobs/result.js";
import type { Store } from "../shared/jobs/store.js";
import type { PuzzleModule } from "../shared/modules/load.js";
import { quote } from "../shared/text/printable.js";
import type { Flags } from "./arguments.js";
import { runtimeOptions } from "./runtime-options.js";
import { DEFAULT_DATA_DIR, RUNTIME_FLAGS } from "./syntax.js";
import { note } from "./terminal.js";

export interface Target {
  store: Store;
  /** Invokes the orchestrator once. */
  invoke(request: JobRequest, signal: AbortSignal): Promise<Outcome<Result>>;
  /** The time by the bucket's clock. Job records are written by clocks like it, and the user's may be minutes off. */
  now(): number;
  simulated: boolean;
}

export interface Needs {
  modules: readonly PuzzleModule[];
  /** If not, the command only looks at stored jobs, and a folder must already hold them. */
  runsJobs: boolean;
}

type Use<T> = (target: Target) => Promise<T>;

/** Time for an orchestrator to notice a cancel and store its last checkpoint and result. */
const CLOSE_GRACE_MS = 3000;

export async function withTarget<T>(flags: Flags, { modules, runsJobs }: Needs, use: Use<T>): Promise<T> {
  const places = (["stack", "endpoint", "data-dir"] as const).filter((name) => flags[name]);
  if (places.length > 1) throw invalidRequest(`--${places[0]} and --${places[1]} name two places; give one`);
  if (places[0] !== "stack" && places[0] !== "endpoint" && (flags.profile || flags.region)) {
    throw invalidRequest("--profile and --region go with --stack NAME; without it nothing runs on AWS");
  }
  const dataDir = flags["data-dir"] ?? (runsJobs || places[0] ? undefined : DEFAULT_DATA_DIR);
  const holder = dataDir ? await holderOf(dataDir) : undefined;
  // A job can join `serve` on its folder, unless it needs code that only a runtime of its own would have.
  const joins = !runsJobs || (holder?.lasting && modules.length === 0);
  const endpoint = flags.endpoint ?? (joins ? holder?.endpoint : undefined);
  const rehearsal = RUNTIME_FLAGS.find((name) => flags[name] !== undefined);
  if (rehearsal && (flags.stack || endpoint)) {
    throw invalidRequest(`--${rehearsal} is for a runtime that this command starts; give it to gridfan serve instead`);
  }
  if (modules.length > 0 && (flags.stack || endpoint)) {
    note(`the job runs the code that is already there, not ${modules[0].file} as it is now`, "yellow");
  }
  if (flags.stack)
    return loadBundle<typeof import("../client/stack.js")>("stack.cjs").withStack(flags.stack, flags, use);
  if (endpoint) return withEndpoint(await checkedEndpoint(endpoint), flags, use);
  if (!runsJobs && dataDir && !isDataDir(dataDir)) {
    throw invalidRequest(
      `there are no jobs in ${quote(dataDir, 200)}; give --stack NAME, --endpoint URL or --data-dir DIR`,
    );
  }

  const runtime = await startRuntime({ ...runtimeOptions(flags, modules), dataDir });
  try {
    if (runsJobs) runtime.warmUp();
    return await withEndpoint(runtime.endpoint, flags, use);
  } finally {
    await runtime.close(dataDir ? CLOSE_GRACE_MS : 0);
  }
}

async function withEndpoint<T>(endpoint: string, { profile, region }: Flags, use: Use<T>): Promise<T> {
  if (!profile) {
    // The SDK reads dozens of settings from the environment and from files. None of the user's may apply here.
    for (const name of Object.keys(process.env)) if (/^AWS_/i.test(name)) delete process.env[name];
    Object.assign(process.env, awsEnvironment("gridfan-cli"));
  }
  // The SDK is a bundle of its own, so that a runtime's threads start while it loads.
  const { withClients } = loadBundle<typeof import("../client/clients.js")>("clients.cjs");
  return withClients({ endpoint, profile, region }, { bucket: BUCKET, orchestrator: FUNCTION_NAMES.orchestrator }, use);
}

async function checkedEndpoint(text: string): Promise<string> {
  const url = URL.canParse(text) ? new URL(text) : undefined;
  if (!url || !/^https?:$/.test(url.protocol)) {
    throw invalidRequest(`--endpoint must be a URL such as http://127.0.0.1:4570, not ${quote(text)}`);
  }
  const port = Number(url.port || (url.protocol === "https:" ? 443 : 80));
  if (await isListening(url.hostname.replace(/^\[|\]$/g, ""), port)) return url.origin;
  throw invalidRequest(`nothing answers at ${url.origin}; start gridfan serve, and use the URL that it prints`);
}
