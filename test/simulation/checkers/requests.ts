import { MOST_CLOCK_ERROR_MS } from "./facts.js";

/** An orchestrator notices a cancel at its next heartbeat, which is a second and a few requests away. */
const CANCEL_NOTICE_MS = 2000;

export function endedJobsStay(world) {
  world.on("record", ({ id, record }, old) => {
    const { status, error } = old?.result ?? { status: "running" };
    const isPaused = /^(Unavailable|HandoverLimit)$/.test(error?.code);
    const isFinal =
      (status === "succeeded" && !world.model.hasLostObjects) ||
      (/^(failed|cancelled)$/.test(status) && !isPaused && old.startedAt === record.startedAt);
    if (isFinal && record.result.status !== status)
      world.object(`job ${id} had ${status}, and is now ${record.result.status}`);
  });
}

export function cancelsHold(world) {
  world.on("record", (job, _old, writer) => {
    if (job.record.result.status !== "cancelled") return;
    if (writer.origin?.kind !== "cancel" || writer.origin.jobId !== job.id)
      world.object(`${writer.name} cancels job ${job.id} unasked`);
    job.runs.at(-1).cancelledAt ??= world.timeline.now;
  });
  world.on("solverCall", ({ caller, from }) => {
    const lateMs = from - caller.shift.run.cancelledAt;
    // An orchestrator that cannot reach S3 stops when its lease runs out, which `oneOwnerAtATime` checks.
    const mayBeUnaware = caller.isTroubled || caller.busyUntil > caller.shift.run.cancelledAt;
    if (lateMs > CANCEL_NOTICE_MS && !mayBeUnaware)
      world.object(`${caller.name} starts a chunk ${Math.round(lateMs)} ms after a cancel`);
  });
  world.on("end", () => {
    for (const { jobId, result, at } of world.actions.filter(({ kind, result }) => kind === "cancel" && result)) {
      if (/^(Unavailable|HandoverLimit)$/.test(result.error?.code))
        world.object(`a cancel leaves job ${jobId} free to go on`);
      const hasEndedSo = world.model.jobs
        .get(jobId)
        .states.some((state) => state.status === result.status && state.at >= at);
      if (result.jobId !== jobId || result.status === "running" || !hasEndedSo)
        world.object(`a cancel leaves job ${jobId} ${result.status}`);
    }
  });
}

/** A job runs again, and spends its cost limit again, only because someone has asked again. */
export function aRequestBeginsOneRun(world) {
  world.on("request", ({ process, verb, key }) => {
    if (process.role !== "orchestrator" || process.isTroubled || !key.endsWith("/job.json")) return;
    const job = world.model.jobs.get(key.split("/")[1]);
    const looksAtRunning = verb === "get" && job?.record.result.status === "running" ? job : undefined;
    // Only an orchestrator that waits for a job looks at it time after time.
    process.looks = looksAtRunning && looksAtRunning === process.lastLookedAt ? process.looks + 1 : 1;
    if (process.looks > 3) process.waitedFor = job;
    process.lastLookedAt = looksAtRunning;
  });
  world.on("run", ({ job, origin, process }) => {
    const earlier = job.runs.slice(0, -1);
    const ending = job.states.at(-2);
    // A job that ended because its input seemed to be gone is run again by anyone who finds that it is back.
    if (!ending || job.followsExpiry || /^(InputChanged|Superseded)$/.test(ending.code)) return;
    world.count("a job that is run again");
    if (ending.status === "running")
      world.object(`${process.name} begins a new run of job ${job.id}, which is running`);
    // A user's loop of invokes makes a new request each time.
    // A client's wake of a job that has been replaced stands for the new version's upload, and not for its own start.
    const isByThisRequest = (run) =>
      run.origin === origin && (origin.kind !== "client" || run.process.how === process.how);
    const hasSeenItRun = process.waitedFor === job || process.shift?.job === job;
    const isRepeat = hasSeenItRun || (origin.kind !== "invoke" && earlier.some(isByThisRequest));
    const isOldUpload = origin.kind === "upload" && origin.at < ending.decidedAt - MOST_CLOCK_ERROR_MS;
    const isUnasked = !["upload", "invoke", "client"].includes(origin.kind);
    // A client that has uploaded its input has seen how the job stood, and so has asked for no run after its own.
    const isLateStart =
      origin.input && job.states.every(({ status, at }) => status === "running" || at > origin.startedAt);
    const isResume =
      process.how === "start" &&
      process.invokedAt > origin.startedAt &&
      job.states.some(({ code }) => code === "HandoverLimit");
    const isOldInvoke =
      process.how === "event" && origin.kind === "invoke" && origin.lastSentAt < ending.decidedAt - MOST_CLOCK_ERROR_MS;
    if (isRepeat || isOldUpload || isLateStart || isResume || isOldInvoke || isUnasked)
      world.object(`${process.name} runs job ${job.id} again for a ${origin.kind} that it has served`);
  });
}

export function aStartListsOnce(world) {
  const { model, lambda } = world;
  world.on("end", () => {
    for (const action of world.actions.filter(({ kind, prefix }) => kind === "client" && prefix)) {
      const listers = model.listings
        .filter(({ process, isFirstPage }) => process.origin === action && isFirstPage)
        .map(({ process }) => process);
      const starts = lambda.invocations.filter(({ process }) => process.origin === action && process.how === "start");
      // A repeat that has waited for a troubled lister may have too little time left to end its own listing. The model
      // has no listing of one whose first request never reached S3.
      const hasEnded = (lister) => model.listings.some(({ process, isWhole }) => process === lister && isWhole);
      const mayBeCutShort = starts.some(({ process }) => process.hasAskedForListing && process.isTroubled);
      if (listers.filter((lister) => !lister.isTroubled && (hasEnded(lister) || !mayBeCutShort)).length > 1)
        world.object(`one start lists ${action.prefix} ${listers.length} times`);
      const jobs = [...model.jobs.values()].filter(({ runs }) => runs.some(({ origin }) => origin === action));
      if (new Set(jobs.map(({ etag }) => etag)).size > 1) world.object(`one start makes ${jobs.length} jobs`);
      if (starts.length > 1) world.count("a repeated start on a prefix");
      const hasResumed = jobs.some(({ states }) => states.some(({ code }) => code === "HandoverLimit"));
      // SlowDown is no fault, and yet it can keep a start from replying in time.
      const wasHeldUp = world.hasHadTrouble || starts.some(({ process }) => process.isTroubled);
      const untilListed = model.listings
        .filter(({ process }) => process.origin === action)
        .map(({ process }) => process);
      if (starts.length > Math.max(1, new Set(untilListed).size) && !wasHeldUp && !hasResumed)
        world.object(`one start takes ${starts.length} orchestrators`);
    }
  });
}
