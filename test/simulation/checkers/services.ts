/** What a batch promises to the service that it calls. */
import { itemsOf } from "./batch-facts.js";

const skewMsOf = ({ plan }) => 2 * (plan.functionSkewMs ?? 0);

/**
 * At most `perSecond × (T + 1) + 1` calls start in any T seconds. Within a shift that holds under every fault, and within
 * a run while there is none.
 */
export function theRateHolds(world) {
  const { perSecond } = world.plan.batch ?? {};
  if (!perSecond) return;
  const mostAhead = perSecond * (1 + skewMsOf(world) / 1000) + 1;
  /** By how many calls the worst stretch of time that ends now is ahead of the rate. */
  const aheadOf = (scope, at) => {
    const earlier = scope.rate ? Math.max(0, scope.rate.ahead - (perSecond * (at - scope.rate.at)) / 1000) : 0;
    scope.rate = { ahead: earlier + 1, at };
    return scope.rate.ahead;
  };
  world.on("call", ({ shift }) => {
    world.count("a call at a rate");
    const [inShift, inRun] = [shift, shift.run].map((scope) => aheadOf(scope, world.timeline.now));
    // The clocks count whole milliseconds.
    if (Math.max(inShift, world.hasHadTrouble ? 0 : inRun) > mostAhead + perSecond / 1000)
      world.object(`job ${shift.job.id} is ${inRun} calls ahead of its rate of ${perSecond}`);
    if (shift.run.shifts.some((other) => other !== shift && other.rate)) world.count("a rate across a handover");
  });
}

/** A solver that was told to wait starts no call until then, and no solver is sent items once the orchestrator knows. */
export function waitsAreKept(world) {
  /** The end of the longest wait that a solver has met, by the shift that called it and by its request. */
  const waitsOf = (shift) => (shift.untilByRequest ??= new Map());
  world.on("putOff", ({ items, ids, until, seconds, shift, process }) => {
    const { job, run } = shift;
    world.count(seconds > 2 ? "a long wait for a service" : "a short wait for a service");
    run.longestWaitSeconds = Math.max(run.longestWaitSeconds ?? 0, seconds);
    job.putOffs ??= new Map();
    job.namesById ??= new Map();
    for (const [index, { name }] of items.entries()) {
      job.putOffs.set(name, (job.putOffs.get(name) ?? 0) + 1);
      job.namesById.set(ids[index], name);
    }
    if (process.role !== "solver") return;
    const earlier = process.wait?.invokedAt === process.invokedAt ? process.wait.until : 0;
    process.wait = { invokedAt: process.invokedAt, at: process.time, until: Math.max(earlier, until) };
    waitsOf(shift).set(process.event, process.wait.until);
  });
  world.on("call", ({ process: { name, time, invokedAt, wait } }) => {
    // The error takes a few turns of the promise queue to reach gridfan, and a call may start in that same instant.
    if (wait?.invokedAt === invokedAt && time > wait.at && time + 1 < wait.until)
      world.object(`${name} calls during its own wait`);
  });
  world.on("callEnded", ({ payload, isDelivered }, shift) => {
    const until = shift.untilByRequest?.get(JSON.stringify(payload));
    if (until && isDelivered) shift.waitUntil = Math.max(shift.waitUntil ?? 0, until);
  });
  world.on("solverCall", ({ caller: { shift }, payload, from }) => {
    // Another solver may be sent the very same request after a fault.
    shift.untilByRequest?.delete(JSON.stringify(payload));
    for (const other of shift.run.shifts.filter((one) => one === shift || one.isOver)) {
      const isEarly = from + 2 + (other === shift ? 0 : skewMsOf(world)) < other.waitUntil;
      if (isEarly && payload.items) world.object(`job ${shift.job.id} starts a solver during a wait that it knows of`);
    }
  });
}

/** A group has at most `groupSize` items, in the order of the input. */
export function groupsAreInOrder(world) {
  const { groupSize } = world.plan.batch ?? {};
  if (!groupSize) return;
  world.on("call", ({ group, shift: { job } }) => {
    const places = group.map((item) => itemsOf(world, job).findIndex(({ name }) => name === item.name));
    if (places.length > groupSize || places.some((place, index) => place <= places[index - 1]))
      world.object(`job ${job.id} calls a group of its items ${places}`);
    if (places.length === groupSize) world.count("a full group");
  });
}
