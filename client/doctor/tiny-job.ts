import { codeBucketIn } from "../../shared/aws/deployment.js";
import { solve } from "../../shared/library.js";
import { loadModules } from "../../shared/modules/load.js";
import { randomName } from "../../shared/random.js";
import type { Backend } from "../backend.js";
import { createClient } from "../client.js";
import { trySending } from "../start/send-code.js";
import { error, type Finding, ok, warning } from "./checks.js";

const MAP = "##..\n...#\n.^..\n....\n....\n..#.\n";
/** A function that was idle for weeks takes nearly two minutes to wake. */
const JOB_TIMEOUT_MS = 150_000;
/** A `serve` has no functions to wake, so an outage there is not waited for as long. */
const LOCAL_OUTAGE_MS = 10_000;

/** A scan that counts its lines, as the bundler would have made it. */
const SCAN = 'exports.default = { name: "doctor", map: (block) => block.lines().length, merge: (a, b) => a + b };';

/** Runs one small guard map through the deployment, and compares its answer with the one found in this process. */
export function runTinyJob(backend: Backend): Promise<Finding> {
  const input = newInput(backend);
  return run(backend, input, { expected: solve(input) });
}

/** Sends a tiny scan and runs it, if the deployment takes code from this caller. `variables` are the orchestrator's. */
export async function runSentJob(backend: Backend, variables: Record<string, string>): Promise<Finding> {
  const [module] = loadModules(["doctor.cjs"], () => ({ code: SCAN, packages: {} }));
  const sent = await trySending(withShortOutages(backend), module, variables).catch(async (thrown) => {
    await backend.close();
    throw thrown;
  });
  if ("whyNot" in sent) {
    await backend.close();
    return (codeBucketIn(variables) ? warning : ok)(`an edit needs a deploy, since ${sent.whyNot}`);
  }
  const input = newInput(backend);
  const withScan = { ...backend, modules: [module], programs: [module.program] };
  return run(withScan, input, { program: "doctor", expected: input.toString().trimEnd().split("\n").length });
}

/** The random title makes it a new job each time, which no stored result can answer. */
function newInput({ random }: Backend): Buffer {
  return Buffer.from(`A check by gridfan doctor, ${randomName(random)}\n${MAP}`);
}

function withShortOutages(backend: Backend): Backend {
  return { ...backend, giveUpAt: (since) => since + (backend.type === "stack" ? JOB_TIMEOUT_MS : LOCAL_OUTAGE_MS) };
}

async function run(backend: Backend, input: Buffer, job: { program?: string; expected: unknown }): Promise<Finding> {
  const client = createClient(withShortOutages(backend));
  const signal = AbortSignal.timeout(JOB_TIMEOUT_MS);
  const expected = JSON.stringify(job.expected);
  try {
    const started = await client.start(input, { program: job.program, signal });
    const { jobId, status, answer, stats, error: failure } = await started.wait({ signal });
    if (status !== "succeeded")
      return error(`job ${jobId} ended as ${failure?.code ?? status} (${failure?.message}); see the functions' logs`);
    if (JSON.stringify(answer) !== expected)
      return error(`job ${jobId} gave ${JSON.stringify(answer)}, not ${expected}; deploy again`);
    if (stats.invocations === 0) return warning(`job ${jobId} was right, but got no solver; check the concurrency`);
    return ok(
      `job ${jobId}${job.program ? ", with code that was sent," : ""} gave the right answer in ${stats.durationMs} ms`,
    );
  } catch (thrown) {
    if (!signal.aborted) throw thrown;
    return error(`a tiny job did not end in ${JOB_TIMEOUT_MS / 1000} s; see gridfan status, and the functions' logs`);
  } finally {
    await client.close();
  }
}
