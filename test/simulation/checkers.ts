/** One checker for each promise. */
import { estimateCostUsd, gbSeconds } from "../../shared/jobs/cost.js";
import { publishedKeyOf } from "../../shared/jobs/keys.js";
import { modelOf, rightSum } from "./puzzles.js";

function inputsOf(world) {
  const inputs = new Map();
  world.on("input", (_key, { etag, body }) => inputs.set(etag, modelOf(body)));
  return inputs;
}

function answersAreExact(world) {
  const inputs = inputsOf(world);
  world.on("result", ({ jobId, status, answer, input, options }) => {
    if (status !== "succeeded") return answer && world.object(`job ${jobId} is ${status}, and has an answer`);
    const right = rightSum(input.prefix ? answer.model : inputs.get(input.etag), answer.code);
    if (answer.sum !== right || answer.note !== options.note)
      world.object(`job ${jobId} has ${answer.sum}, not ${right}`);
  });
  world.on("end", () => {
    for (const { kind, input, result, settings } of world.actions.filter(({ result }) => result?.jobId)) {
      const same = !input || JSON.stringify(inputs.get(result.input.etag)) === JSON.stringify(input);
      const asked = settings?.options?.note ?? result.options.note;
      if (!same || asked !== result.options.note)
        world.object(`a ${kind} got the result of another job, ${result.jobId}`);
    }
  });
}

function finishedRecordsStay(world) {
  world.on("record", ({ result, startedAt }, old) => {
    const { status } = old?.result ?? {};
    const lost = status === "succeeded" || (status === "cancelled" && old.startedAt === startedAt);
    if (lost && result.status !== status)
      world.object(`job ${result.jobId} had ${status}, and is now ${result.status}`);
  });
}

function resultsAreOfTheNewestInput(world) {
  world.on("end", () => {
    for (const [key, { etag, metadata }] of world.s3.objects) {
      if (!publishedKeyOf(key) || hasGivenUp(world, key)) continue;
      const result = world.s3.json(publishedKeyOf(key));
      if (result?.input.etag !== etag || result.options.note !== (metadata.note ?? "none")) {
        world.object(`${key} has the result ${JSON.stringify(result)}`);
      } else if (result.status !== "succeeded") {
        const { status } = world.records.get(result.jobId).result;
        // Only a caller that went away, which is no accepted job, can leave a later run unpublished.
        if (status === "succeeded") world.object(`${key} has a result that is ${result.status}, and its job succeeded`);
        if (/InputChanged|Superseded/.test(result.error?.code) && !deploys(world))
          world.object(`${key} ends as replaced`);
      }
    }
  });
}

function capsHold(world) {
  world.on("solverCall", (call) => {
    const { caller, payload } = call;
    caller.calls ??= [];
    const { concurrency = world.lambda.settings.concurrency, maxCostUsd } = caller.claimed;
    const inFlight = caller.calls.filter(({ outcome, signal }) => !outcome && !signal.aborted);
    if (inFlight.length >= concurrency) world.object(`${caller.name} has ${inFlight.length + 1} calls in flight`);
    for (const earlier of caller.calls) if (!inFlight.includes(earlier)) earlier.to ??= earlier.seenAt;
    // A call is billed at least for as long as it was seen in flight.
    for (const earlier of inFlight) earlier.seenAt = call.from;
    caller.billedMs =
      (caller.billedMs ?? 0) +
      sum(caller.calls.filter(({ to, admitted }) => to && admitted).map(({ from, to }) => to - from));
    const ms = caller.billedMs + sum(inFlight.map(({ from }) => call.from - from));
    caller.calls = [...inFlight, call];
    const used = estimateCostUsd({ gbSeconds: gbSeconds(1769, ms), invocations: 0, reads: 0, writes: 0 });
    if (caller.claimed.result.stats.estimatedCostUsd + used > maxCostUsd) {
      world.object(`${caller.name} starts a chunk of job ${payload.jobId} past the limit of $${maxCostUsd}`);
    }
  });
  world.on("record", (record, old) => {
    if (record.owner === old?.owner) return;
    world.writer.claimed = record;
    world.writer.billedMs = 0;
    world.writer.calls = [];
    if (old?.startedAt === record.startedAt && old.maxCostUsd && !record.maxCostUsd)
      world.object("a run lost its cost limit");
  });
}

/** Once the faults stop, every accepted job succeeds, unless the facts bear out the reason that it gives. */
function jobsSucceed(world) {
  const inputs = inputsOf(world);
  const versions = new Map();
  world.on("input", (key, { etag, metadata }) =>
    versions.set(key, new Set(versions.get(key)).add(etag + metadata.note)),
  );
  world.on("end", () => {
    // With no solver to be had, the orchestrator runs the code itself, and may die of it.
    const deaths = world.lambda.invocations.filter(
      ({ role, process, outcome }) => role === "orchestrator" && (process.struck || outcome?.kind === "memory"),
    );
    for (const { result, maxCostUsd } of world.records.values()) {
      const { jobId, status, error, input, stats } = result;
      // A prefix's ETag is of its listing, so its job may be of any of the inputs.
      const model = input.prefix ? Object.assign({}, ...inputs.values()) : inputs.get(input.etag);
      const replaced = versions.get(input.key).size > 1 || deploys(world);
      const faulty = model.loopEvery || model.hogAt !== undefined;
      const crashes = world.lambda.invocations.filter(({ event, process }) => event.jobId === jobId && process.struck);
      const borneOut = {
        succeeded: true,
        cancelled: world.cancelled.has(jobId),
        running: replaced || hasGivenUp(world, input.key),
        InputChanged: replaced,
        Superseded: replaced,
        InvalidInput: model.bad,
        ChunkFailed: faulty || crashes.length >= 10,
        CostLimit: stats.estimatedCostUsd >= maxCostUsd - 1e-8,
        NoProgress: deaths.length >= 3 || (faulty && stats.selfSolved > 0),
        HandoverLimit: stats.handovers >= 6,
        CodeChanged: stats.handovers >= 6,
        Unavailable: hasLongOutage(world),
      };
      if (!borneOut[error?.code ?? status])
        world.object(`job ${jobId} ends ${status} for no good reason: ${error?.message}`);
    }
    for (const { kind, at, endedAt, error } of world.actions) {
      const excused =
        hasLongOutage(world) ||
        (error?.code === "OrchestratorFailed" && world.counts["killed orchestrator"] >= 8) ||
        (/throttled/.test(error?.message) && wasShutOut(world, at, endedAt));
      if (endedAt === undefined) world.object(`a ${kind} never ends`);
      else if (error && !excused) world.object(`a ${kind} fails: ${error.stack}`);
    }
    for (const { event, endings } of world.lambda.failureQueue) {
      const excused = (cause) =>
        /killed by a fault|OutOfMemory|cannot hand over.*("500"|no reply|reset)/.test(cause) ||
        // An event that waits for a job whose orchestrators keep dying can use up its handovers.
        (/after \d+ handovers/.test(cause) && deaths.length >= 3);
      if (!hasLongOutage(world) && !endings.every(excused)) world.object(`${event} was given up after ${endings}`);
    }
  });
}

const sum = (values) => values.reduce((a, b) => a + b, 0);
const deploys = ({ plan }) => plan.actions.some(({ kind }) => kind === "deploy");
const hasGivenUp = ({ lambda }, key) => lambda.failureQueue.some(({ event }) => event.includes(`"${key}"`));
/** Whether others held the account's only place for nearly all of the 15 minutes that a client tries for. */
function wasShutOut({ plan, lambda }, since, until) {
  const held = lambda.invocations.map(({ from, to }) => Math.max(0, Math.min(to, until) - Math.max(from, since)));
  return plan.accountConcurrency === 1 && sum(held) > 14 * 60_000;
}
/** Outages with little time between them are one. */
const hasLongOutage = ({ plan: { outages = [] } }) => sum(outages.map(({ from, to }) => to - from)) > 15 * 60_000;

export const CHECKERS = [answersAreExact, finishedRecordsStay, resultsAreOfTheNewestInput, capsHold, jobsSucceed];
