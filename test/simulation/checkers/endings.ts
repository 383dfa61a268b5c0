import { FIRST_SENT_CODE } from "../sent.js";
import { hasGivenUp, hasLongOutage, sum } from "./facts.js";

/** With no solver to be had, the orchestrator runs the code itself, and may die of it. */
const hasDied = ({ struck, hasDiedOfCode }) => struck || hasDiedOfCode;
const shiftsOf = (job) => job.runs.at(-1).shifts.filter(({ process }) => process.how !== "start");

/** For each way in which a job can end, whether what really happened bears it out. */
function reasonsFor(world, job) {
  const { model, lambda, plan } = world;
  const files = model.filesOf(job).flat();
  const solverTimeoutMs = Math.min(lambda.timeoutMs.solver, 0.75 * lambda.timeoutMs.orchestrator);
  const isFaulty = files.some(({ input: { loopEvery, hogAt, gzip, size, msPerUnit, fitsUnits } }) => {
    const isTooMuchWhole = gzip && (size * msPerUnit > 0.8 * solverTimeoutMs || size > fitsUnits);
    return loopEvery || hogAt !== undefined || isTooMuchWhole;
  });
  const solvers = lambda.invocations.filter(({ event }) => event.jobId === job.id);
  const crashes = solvers.filter(({ outcome }) => outcome.kind !== "ok");
  const shifts = shiftsOf(job);
  const setbacks = shifts.filter(
    ({ process }) => process.hasMetMoreThanRefusals || process.hasDiedOfCode || process.hasSolvedItself,
  );
  // The last shift only gives the verdict, and the first of the four before it may have died after some progress.
  const hasJustProgressed = shifts
    .slice(-4, -1)
    .some(({ ended, saved }) => ended.slice(0, saved).some(({ isSolved }) => isSolved));
  const { merge = 0, finish = 0 } = plan.stepMs ?? {};
  const isTooSlowToReduce = 11 * merge + finish > 0.75 * lambda.timeoutMs.orchestrator;
  // An orchestrator that can get no solver can stop a loop only if the code has not awaited anything before it.
  const hasLoopedItself = shifts.some(
    ({ process }) => process.hasSolvedItself && process.busyUntil === Infinity && plan.batch,
  );
  const longestChain = Math.max(...shifts.map(({ process }) => process.depth));
  return {
    succeeded: true,
    // `cancelsHold` and `capsHold` check these two.
    cancelled: true,
    CostLimit: true,
    // `failuresAreListed` checks this one.
    ItemsFailed: true,
    InputChanged: model.wasReplaced(job),
    Superseded: model.wasReplaced(job),
    InvalidInput: files.some(({ input }) => input.bad),
    InputArchived: files.some(({ key, etag }) =>
      model.versions.get(key)?.some((version) => version.etag === etag && version.storageClass === "GLACIER"),
    ),
    LimitExceeded: sum(files.map(({ input }) => input.padBytes ?? 0)) * solvers.length >= 256 * 2 ** 20,
    ChunkFailed: isFaulty || crashes.length + (world.counts["fault: garbled reply"] ?? 0) >= 10,
    NoProgress: (setbacks.length >= 4 && !hasJustProgressed) || isTooSlowToReduce || hasLoopedItself,
    Throttled: job.runs.at(-1).longestWaitSeconds > 15 * 60,
    HandoverLimit: longestChain >= 12,
    CodeChanged: longestChain >= 12 && model.wasReplaced(job),
    CodeNotLoaded: job.code >= FIRST_SENT_CODE && model.codeExpiredAt >= job.runs.at(-1).origin.at,
    Unavailable: hasLongOutage(world),
  };
}

/** Once the faults stop, every accepted job succeeds, unless the facts bear out the reason that it gives. */
export function jobsSucceed(world) {
  const { model } = world;
  const isAccepted = (job) => {
    const { origin, process, at } = job.runs.at(-1);
    // A start that arrives after its client has left is no accepted job, but must not leave one running either.
    const isLateStart = origin.jobId === job.id && !process.isTroubled;
    const hasStarted = ({ kind, jobId, startedAt }) => kind === "client" && jobId === job.id && startedAt >= at;
    return origin.kind === "upload" || isLateStart || world.actions.some(hasStarted);
  };
  world.on("quiet", () => {
    for (const job of model.jobs.values()) {
      if (job.record.result.status !== "running" || job.isExpired) continue;
      // Lambda's retry ends it, if the event that is retried names it. Any other replaced job is ended by a review.
      const { how, event } = job.shift.process;
      const isNamed = how === "event" && (event.includes(job.id) || event.includes(job.etag));
      const isLeftToAReview = !isNamed && model.wasReplaced(job);
      if (isAccepted(job) && !hasGivenUp(world, job.key) && !isLeftToAReview)
        world.object(`job ${job.id} is left running`);
      if (model.isReplaced(job)) world.count("a replaced job that only a review ends");
    }
  });
  world.on("end", () => {
    const stored = [...model.jobs.values()].filter(({ isExpired }) => !isExpired);
    if (world.lastLook?.length !== stored.length) return world.object("the list of jobs is not whole");
    for (const { jobId, status, error, stalled } of world.lastLook) {
      // A plan says so if its faults are too mild to excuse any failure.
      if (world.plan.mustSucceed && status !== "succeeded") world.object(`job ${jobId} is ${status}, and must succeed`);
      const job = model.jobs.get(jobId);
      world.count(`a job that ends: ${error?.code ?? status}`);
      if (status === "running" && (model.isReplaced(job) || !stalled))
        world.object(`job ${jobId} shows as running, and never will`);
      if (status !== "running" && !reasonsFor(world, job)[error?.code ?? status]) {
        world.object(`job ${jobId} ends ${status} for no good reason: ${error?.message}`);
      }
    }
  });
}

export function usersAreServed(world) {
  const { lambda, plan, model } = world;
  /** Whether others held the account's only place for nearly all of the 15 minutes that a client tries for. */
  const wasShutOut = ({ at, endedAt }) => {
    const held = lambda.invocations.map(({ from, to }) => Math.max(0, Math.min(to, endedAt) - Math.max(from, at)));
    return plan.accountConcurrency === 1 && sum(held) > 14 * 60_000;
  };
  world.on("end", () => {
    for (const action of world.actions) {
      const { kind, endedAt, result } = action;
      const error = action.error ?? (result?.jobId === "" ? result.error : undefined);
      const deaths = lambda.invocations.filter(({ process }) => process.origin === action && process.struck);
      const isExcused =
        hasLongOutage(world) ||
        (error?.code === "CodeNotLoaded" && model.codeExpiredAt !== undefined) ||
        (error?.code === "OrchestratorFailed" && deaths.length >= 8) ||
        (error?.code === "InputNotFound" && model.filesAskedBy(action).some((files) => files.length === 0)) ||
        (error?.code === "LimitExceeded" &&
          plan.pageMs * (model.versions.size / plan.pageSize) > lambda.timeoutMs.orchestrator / 3) ||
        (/throttled|no orchestrator takes/.test(error?.message) && wasShutOut(action));
      if (endedAt === undefined) world.object(`a ${kind} never ends`);
      else if (error && !isExcused) world.object(`a ${kind} fails: ${error.stack ?? error.message}`);
    }
  });
}

/** An orchestrator ends in good order before Lambda's timeout, unless a user's step keeps its thread until then. */
export function orchestratorsEndInTime(world) {
  world.on("end", () => {
    for (const { role, process, outcome, to } of world.lambda.invocations) {
      const isExcused = process.isTroubled || process.busyUntil > to - 1000 || world.plan.pageMs > 0;
      if (role === "orchestrator" && outcome.kind === "timeout" && !isExcused)
        world.object(`${process.name} runs into its timeout`);
    }
  });
}

/** An event ends in the failure queue only if a fault has met each of its three tries. */
export function nothingIsGivenUp(world) {
  const { lambda } = world;
  world.on("end", () => {
    const deaths = lambda.invocations.filter(({ role, process }) => role === "orchestrator" && hasDied(process));
    const isExcused = (cause) =>
      /killed by a fault|OutOfMemory|cannot hand over.*("500"|no reply|reset)/.test(cause) ||
      // With no solver to be had, an item that ends its process ends the orchestrator's.
      (/ExitError/.test(cause) && deaths.some(({ process }) => process.hasDiedOfCode)) ||
      // An event that waits for a job whose orchestrators keep dying can use up its handovers.
      (/after \d+ handovers/.test(cause) && deaths.length >= 3);
    for (const { event, endings } of lambda.failureQueue) {
      world.count("an event in the failure queue");
      if (!hasLongOutage(world) && !endings.every(isExcused)) world.object(`${event} was given up after ${endings}`);
    }
  });
}
