/** The plan of a seed whose batch calls a service: in groups or as a generator, at a rate, and told to wait at times. */
import { batchPlanOf } from "./batch-plan.js";
import { diceOf } from "./conditions.js";

/** This seed is one job that takes twelve hours, with nobody waiting for it. */
export const SEED_OF_A_NIGHT = 12;

export const MUST_HAPPEN_WITH_SERVICES = [
  "a call at a rate",
  "a rate across a handover",
  "a short wait for a service",
  "a long wait for a service",
  "a full group",
  "an item that fails: Throttled",
  "a job that ends: Throttled",
];

export function servicePlanOf(seed) {
  if (seed === SEED_OF_A_NIGHT) return planOfANight();
  const { chance, pick, random } = diceOf(2 ** 26 + seed);
  const plan = batchPlanOf(2 ** 20 + seed);
  const inputs = [...plan.files, ...plan.actions].flatMap(({ input, folder = {} }) =>
    [input ?? [], Object.values(folder)].flat(),
  );
  const isOfRecords = plan.batch.split !== "files";
  const keepsTheThread = inputs.some(({ computeMs }) => computeMs);
  const form = isOfRecords && !keepsTheThread ? pick(["each", "generator", "group", "group"]) : "each";
  const batch = {
    ...plan.batch,
    ...(form === "generator" && { yields: true }),
    ...(form === "group" && { groupSize: pick([2, 5, 25]), failsWhole: chance(0.5) }),
    ...(chance(0.7) && { perSecond: pick([0.3, 1.5, 4, 20, 200]) }),
  };
  for (const input of new Set(inputs)) {
    if (form === "group") input.writes = false;
    if (chance(0.04)) input.flaws = { ...input.flaws, 0: "unwelcome" };
  }
  const waits = pick([
    [0, 0.3, 1],
    [1, 5],
    [0.5, 40],
    [1, 1, 1, 1000],
  ]);
  const service = chance(0.5) ? { busyShare: 0.4 * random(), busyUntil: pick([5000, 60_000]), waits } : {};
  return { ...plan, batch, service, ...(chance(0.2) && { maxDurationSeconds: 1800 }) };
}

function planOfANight() {
  const input = { split: "jsonl", value: 1, size: 361, ms: 300 };
  return {
    puzzle: "batch",
    batch: { split: "jsonl", atOnce: 1, retries: 2, perSecond: 1 / 120 },
    service: { busyShare: 0.02, waits: [200, 890] },
    maxDurationSeconds: 16 * 3600,
    mostSteps: 5_000_000,
    mustSucceed: true,
    actions: [{ kind: "upload", key: "inputs/batch/a.txt", input }],
  };
}
