import { sum } from "./facts.js";

/** What a millisecond of a solver costs. The bill has more on it, so a cost that is counted with this is the least. */
const SOLVER_USD_PER_MS = ((1769 / 1024) * 0.0000133334) / 1000;
const METADATA = { concurrency: "gridfan-concurrency", maxCostUsd: "gridfan-max-cost" };

const costOf = (calls, until) =>
  SOLVER_USD_PER_MS * sum(calls.filter(({ admitted }) => admitted).map(({ from, to = until }) => to - from));

/** After an overrun the orchestrator looks at the chunk's file, and counts the call only then. */
const savedCalls = ({ ended, saved, isOver }) =>
  ended.slice(0, saved).filter(({ hasOverrun }) => isOver || !hasOverrun);

/** The values that a setting may have in a run that this process begins. Several may, if the metadata has changed. */
function settingOfNewRun(world, { origin, how }, name) {
  const ofStack = world.lambda.settings[name] ?? Infinity;
  const inMetadata = origin.seen?.map(({ metadata }) => Number(metadata[METADATA[name]] ?? ofStack)) ?? [ofStack];
  const asked = origin.settings?.[name];
  const unasked = origin.input && how === "start" ? [ofStack] : inMetadata;
  // A handover whose job has been replaced stands for the upload of the new version, and has that one's settings.
  return how === "event" ? [asked ?? [], unasked].flat() : asked === undefined ? unasked : [asked];
}

/** Keeps on each run the values that its caps may have, going by what was asked and by whom. */
function followCaps(world) {
  world.on("run", (run) => {
    // An upload's event may wake the job of earlier metadata. If that has just been superseded, it begins again with its own caps.
    const isRevived = run.process.how === "event" && run.job.states.at(-2)?.code === "Superseded";
    const own = isRevived ? run.job.runs.at(-2)?.caps : undefined;
    run.caps = Object.fromEntries(
      Object.keys(METADATA).map((name) => [
        name,
        [...settingOfNewRun(world, run.process, name), ...(own?.[name] ?? [])],
      ]),
    );
  });
  world.on("shift", (shift) => {
    const { run, process } = shift;
    // A client that resumes its job after the limit of handovers sends the caps that the run has.
    const resumes = process.how === "start" && process.clientContext?.custom.job !== undefined;
    for (const name of Object.keys(METADATA)) {
      const asked = process.how === "event" || resumes ? undefined : process.origin?.settings?.[name];
      if (asked !== undefined) run.caps = { ...run.caps, [name]: [asked] };
    }
    shift.caps = run.caps;
    shift.earlierUsd = sum(run.shifts.map((earlier) => costOf(savedCalls(earlier))));
    shift.endedUsd = 0;
  });
  world.on("callEnded", (call, shift) => {
    shift.endedUsd += costOf([call]);
  });
}

export function capsHold(world) {
  followCaps(world);
  world.on("solverCall", ({ caller, from }) => {
    const { job, caps, running, earlierUsd, endedUsd } = caller.shift;
    if (running.size > Math.max(...caps.concurrency))
      world.object(`${caller.name} has ${running.size} calls in flight`);
    const limit = Math.max(...caps.maxCostUsd);
    if (limit < Infinity && earlierUsd + endedUsd + costOf([...running], from) > limit) {
      world.object(`${caller.name} starts a chunk of job ${job.id} past the limit of $${limit}`);
    }
  });
  world.on("record", ({ id, record, shift }, old) => {
    const { error, stats } = record.result;
    if (error?.code !== "CostLimit" || old.result.error || /to retrieve/.test(error.message)) return;
    if (stats.estimatedCostUsd < Math.min(...shift.caps.maxCostUsd) - 1e-8)
      world.object(`job ${id} stops below its cost limit`);
  });
}

/** The stats of a run that has ended leave out none of the work that was saved, and add none that was not done. */
export function statsAreHonest(world) {
  world.on("end", () => {
    for (const { id, record, runs } of world.model.jobs.values()) {
      const { shifts } = runs.at(-1);
      const { invocations, estimatedCostUsd } = record.result.stats;
      const saved = shifts.flatMap(savedCalls);
      const least = saved.filter(({ admitted }) => admitted).length;
      const most = sum(shifts.map(({ ended, running }) => ended.length + running.size));
      if (invocations < least || invocations > most)
        world.object(`job ${id} counts ${invocations} invocations, and had ${least} to ${most}`);
      if (estimatedCostUsd < costOf(saved)) world.object(`job ${id} counts $${estimatedCostUsd}, and cost more`);
    }
  });
}
