import { MOST_CLOCK_ERROR_MS } from "./facts.js";

/** A lease lasts 6 s, and 6 s more for each of the up to four stalls in a row. */
const SHORTEST_LEASE_MS = 6000;
const LONGEST_LEASE_MS = 30_000;
/** Lambda stops a chain of about this many invocations. */
const LONGEST_CHAIN = 16;

export function oneOwnerAtATime(world) {
  world.on("request", ({ process, sentAt }) => {
    if (sentAt > process.mainThread?.diedAt) world.object(`${process.name} goes on after its invocation has ended`);
  });
  world.on("shift", ({ job, process, run, at }, previous) => {
    if (!previous || previous.isOver || previous.run !== run) return;
    previous.takenOverAt = at;
    world.count(previous.process.alive ? "a takeover from a live owner" : "a takeover from a dead owner");
    const object = (why) => world.object(`${process.name} takes job ${job.id} from ${previous.process.name}, ${why}`);
    if (job.record.result.status !== "running") return;
    if (at - previous.renewedAt < SHORTEST_LEASE_MS - MOST_CLOCK_ERROR_MS) object("whose lease still holds");
    if (previous.process.alive && !previous.process.isTroubled) object("which is alive and can reach S3");
  });
  world.on("solverCall", ({ caller, from }) => {
    const { job, takenOverAt, renewedAt, isOver } = caller.shift;
    if (isOver || from > takenOverAt + MOST_CLOCK_ERROR_MS || from > renewedAt + LONGEST_LEASE_MS) {
      world.object(`${caller.name} starts a chunk of job ${job.id}, which it does not own`);
    }
  });
}

/** An orchestrator that waits for a job does not go on waiting once the owner has been silent for a lease. */
export function deadOwnersAreReplaced(world) {
  world.on("request", ({ process, verb, key }) => {
    if (process.role !== "orchestrator" || verb !== "get" || !key.endsWith("/job.json") || process.isTroubled) return;
    const job = world.model.jobs.get(key.split("/")[1]);
    const isAbandoned =
      job?.record.result.status === "running" && world.timeline.now - job.writtenAt > LONGEST_LEASE_MS;
    process.looksAtAbandoned = isAbandoned ? (process.looksAtAbandoned ?? 0) + 1 : 0;
    if (process.looksAtAbandoned === 20) world.object(`${process.name} waits for the dead owner of job ${job.id}`);
  });
}

export function chainsStayShort(world) {
  world.on("solverCall", ({ caller }) => {
    if (caller.depth + 2 >= LONGEST_CHAIN && !world.plan.maxDurationSeconds)
      world.object(`${caller.name} makes a chain of ${caller.depth + 2} invocations`);
  });
}
