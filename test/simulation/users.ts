/** What people and their programs do. Each action is a process of its own. */

import { createClient } from "../../client/client.js";
import { uploadFolder } from "../../client/start/upload.js";
import { factsEnvironment } from "../../shared/aws/programs.js";
import { sleep, TIMED_OUT, within } from "../../shared/clock.js";
import { toMetadata } from "../../shared/jobs/request.js";
import { openStore } from "../../shared/jobs/store.js";
import { filesInMemory } from "../../shared/reading/sources/in-memory.js";
import { bucketFor } from "./network.js";
import { contentOf, deployedAt } from "./puzzles.js";
import { senderOf } from "./sent.js";

function backendFor(world, process) {
  const invoke = world.lambda.invokeFrom(process);
  return {
    bucket: (name) => bucketFor(world, process, name),
    invokeOrchestrator: (call) => invoke({ ...call, name: "orchestrator" }),
    readEnvironment: async () => factsEnvironment(deployedAt(world, 1).programs),
    clock: process.clock,
    random: world.random,
    type: "stack",
    // A client that has the code knows the options' defaults, and so can look for more of its jobs in the bucket.
    programs: world.plan.clientHasCode ? deployedAt(world, 1).programs : [],
    close: async () => {},
  };
}

/** Uploads a folder as the client does one on a disk. `folder` has an input for each file's name. */
async function uploaded(backend, folder, puzzle, { path, settings } = {}) {
  const context = { ...backend, store: openStore(backend.bucket(), backend), signal: new AbortController().signal };
  const contents = Object.entries(folder).map(([name, input]) => [name, contentOf(input, "scan")]);
  const files = filesInMemory(Object.fromEntries(contents));
  const { key } = await uploadFolder(
    { ...context, report() {} },
    { files, folderName: "folder", path, warnings: [] },
    { writesOutput: puzzle === "batch", into: settings?.into },
  );
  return { key };
}

/** An input that is in S3 already, as a request names it. */
function inPlace({ bucketOfLogs }, { key, prefix }) {
  const bucket = (key ?? prefix).startsWith("logs/") ? bucketOfLogs : undefined;
  return prefix ? { bucket, prefix } : { bucket, key };
}

const hasHung = ({ role, busyUntil }) => role === "orchestrator" && busyUntil === Infinity;

const readerOfFiles = ({ plan }) => (plan.puzzle === "batch" ? "batch" : "scan");

export const ACTIONS = {
  /** One user's steps, each begun when the one before it has ended. A list of steps is begun all at once. */
  async series(world, process, { steps }) {
    async function take(step) {
      await sleep(process.clock, step.afterMs ?? 0);
      world.trace(() => `${process.name}: ${JSON.stringify(step)}`);
      world.emit("asked", step);
      await ACTIONS[step.kind](world, process, step).then(
        (result) => Object.assign(step, { result }),
        (error) => Object.assign(step, { error }),
      );
      world.trace(() => `${process.name} gets ${step.error?.stack ?? JSON.stringify(step.result)?.slice(0, 900)}`);
      world.emit("answered", step);
    }
    for (const step of steps) await Promise.all([step].flat().map(take));
  },

  /** Under `inputs/` it starts a job. Elsewhere it adds a file to a prefix, or overwrites one. */
  async upload(world, process, { key, input, settings = {}, storageClass, size }) {
    const content = contentOf(input, key.startsWith("inputs/sum/") ? "sum" : "scan");
    const put = () => world.s3.put(key, content, { metadata: toMetadata(settings), storageClass, size });
    world.carryOut({ process, verb: "put", key }, put);
  },

  /** As the manual says: after an error or a reply of "running", invoke again. With `once` the user does not. */
  async invoke(world, process, action) {
    const { prefix, settings, once } = action;
    const payload = { ...inPlace(world, action), ...(prefix && { puzzle: readerOfFiles(world) }), ...settings };
    for (const invoke = world.lambda.invokeFrom(process); ; await sleep(process.clock, 5000)) {
      const outcome = await within(process.clock, 910_000, invoke({ name: "orchestrator", payload }));
      const result = outcome !== TIMED_OUT && outcome.kind === "ok" && JSON.parse(outcome.value);
      if (result && result.status !== "running") return result;
      // Each invoke runs a failed job again. Nobody would go on with that once an item has hung three orchestrators.
      const hung = world.lambda.invocations.filter(({ process }) => process.origin === action && hasHung(process));
      // Nor would they if each run fails later than the invoke that began it has replied.
      const begun = [...world.model.jobs.values()]
        .flatMap(({ runs }) => runs)
        .filter(({ origin }) => origin === action);
      if (once || (world.plan.batch && hung.length >= 3) || begun.length >= 4) return undefined;
    }
  },

  async client(world, process, action) {
    const { input, key, prefix, folder, settings, detach, onProgress, sends } = action;
    const puzzle = prefix || folder ? readerOfFiles(world) : (world.plan.puzzle ?? "sum");
    const backend = {
      ...backendFor(world, process),
      ...(sends && senderOf(world, process, sends, settings?.puzzle ?? puzzle)),
    };
    const inBucket = folder
      ? await uploaded(backend, folder, puzzle, action)
      : (key ?? prefix) && inPlace(world, action);
    const job = await createClient(backend).start(inBucket ?? contentOf(input, puzzle), {
      puzzle,
      ...settings,
      onProgress,
    });
    Object.assign(action, { jobId: job.id, startedAt: world.timeline.now });
    if (detach) return undefined;
    const result = await job.wait({ onProgress });
    if (sends) {
      const logs = [];
      for await (const { text } of job.logs({ follow: false })) logs.push(text);
      action.logs = logs;
    }
    if (result.output && result.status === "succeeded") {
      const records = [];
      for await (const record of job.records()) records.push(record);
      action.records = records;
    }
    return result;
  },

  async cancel(world, process, action) {
    const client = createClient(backendFor(world, process));
    const isPaused = ({ error }) => /^(Unavailable|HandoverLimit)$/.test(error?.code);
    const running = (await client.jobs()).filter((job) => job.status === "running" || isPaused(job));
    if (running.length === 0) return undefined;
    action.jobId = world.weather.pick(running).jobId;
    return client.job(action.jobId).cancel();
  },

  /** This is no user's deed, but a fault at a time that a script has chosen. */
  async kill(world, _process, { how }) {
    for (const { role, process } of [...world.lambda.running]) {
      if (role === "orchestrator" && (!how || process.how === how)) world.strike(process);
    }
  },

  /** Follows the newest job without having started it. */
  async join(world, process, action) {
    const client = createClient(backendFor(world, process));
    action.jobId = (await client.jobs())[0]?.jobId;
    return action.jobId && client.job(action.jobId).wait();
  },

  /** A lifecycle rule removes the objects whose keys match, or a user does. */
  async delete({ s3, model }, _process, { keys }) {
    for (const key of [...s3.objects.keys()].filter((key) => keys.test(key))) {
      s3.delete(key);
      model.onDeleted(key);
    }
  },

  /** The code bucket's lifecycle rule removes all that has been sent. */
  async expireCode({ s3, model }) {
    for (const key of [...s3.objects.keys()].filter((key) => key.startsWith("modules/"))) s3.delete(key);
    model.codeExpiredAt = model.now;
  },

  /** Lists the jobs, or with `jobId` shows one. */
  status(world, process, { jobId }) {
    const client = createClient(backendFor(world, process));
    return jobId ? client.job(jobId).status() : client.jobs();
  },

  /** CloudFormation replaces one function after the other. */
  async deploy({ lambda }, process, { code, gapMs, order = ["solver", "orchestrator"] }) {
    lambda.deploy(order[0], code);
    await sleep(process.clock, gapMs);
    for (const role of ["solver", "orchestrator"]) lambda.deploy(role, code);
  },
};
