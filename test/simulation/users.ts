/** What people and their programs do. Each action is a process of its own. */
import { createClient } from "../../client/client.js";
import { sleep, TIMED_OUT, within } from "../../shared/clock.js";
import { toMetadata } from "../../shared/jobs/request.js";
import { bucketFor } from "./network.js";
import { textOf } from "./puzzles.js";

function clientFor(world, process) {
  const [bucket, invoke] = [bucketFor(world, process), world.lambda.invokeFrom(process)];
  return createClient({
    bucket: () => bucket,
    invokeOrchestrator: (call) => invoke({ ...call, name: "orchestrator" }),
    clock: process.clock,
    random: world.random,
    type: "stack",
    programs: [],
    close: async () => {},
  });
}

export const ACTIONS = {
  async upload(world, _process, { key, input, settings = {} }) {
    world.s3.put(key, textOf(input, key.split("/")[1]), { metadata: toMetadata(settings) });
  },

  /** As the manual says: after an error or a reply of "running", invoke again. */
  async invoke(world, process, { key, prefix, settings }) {
    for (const invoke = world.lambda.invokeFrom(process); ; await sleep(process.clock, 5000)) {
      const outcome = await within(
        process.clock,
        910_000,
        invoke({ name: "orchestrator", payload: { ...(prefix ? { prefix } : { key }), ...settings } }),
      );
      const result = outcome !== TIMED_OUT && outcome.kind === "ok" && JSON.parse(outcome.value);
      if (result && result.status !== "running") return result;
    }
  },

  async client(world, process, { input, key, settings, detach, onProgress }) {
    const puzzle = world.plan.puzzle ?? "sum";
    const content = key ? { key } : textOf(input, puzzle);
    const job = await clientFor(world, process).start(content, { puzzle, ...settings, onProgress });
    return detach ? undefined : job.wait({ onProgress });
  },

  async cancel(world, process) {
    const client = clientFor(world, process);
    const running = (await client.jobs()).filter(({ status }) => status === "running");
    if (running.length === 0) return undefined;
    const { jobId } = world.weather.pick(running);
    world.cancelled.add(jobId);
    return client.job(jobId).cancel();
  },

  /** CloudFormation replaces one function after the other. */
  async deploy({ lambda }, process, { code, gapMs, order = ["solver", "orchestrator"] }) {
    lambda.code[order[0]] = code;
    await sleep(process.clock, gapMs);
    Object.assign(lambda.code, { solver: code, orchestrator: code });
  },
};
