import { type Random, seededRandom } from "../shared/random.js";

/** The first five strike solver calls, `duplicate` an upload's event, and `storage` any S3 request. */
export const FAULT_KINDS = ["crash", "timeout", "throttle", "slow", "reset", "duplicate", "storage"] as const;

/** In a spell, `s3` refuses every request, `lambda` every invoke, and `solver` those of the solver, as if it were idle. */
export const OUTAGE_KINDS = ["s3", "lambda", "solver"] as const;

export type FaultKind = (typeof FAULT_KINDS | typeof OUTAGE_KINDS)[number];

/** Its times count from the runtime's first request. */
export interface ScheduledOutage {
  kind: (typeof OUTAGE_KINDS)[number];
  fromMs: number;
  untilMs: number;
}

/** Says whether a fault of this kind strikes now. */
export type Faults = (kind: FaultKind) => boolean;

/** The draw for a kind of outage, which has no random sequence. No rate is above it. */
const NEVER_HITS = 1;

/** Each kind draws from its own sequence, so a seed fixes which of that kind's chances are hit. */
export function seededFaults(rates: Partial<Record<FaultKind, number>>, seed: number): Faults {
  const seeds = seededRandom(seed);
  const randomByKind = new Map<FaultKind, Random>(FAULT_KINDS.map((kind) => [kind, seededRandom(seeds() * 2 ** 32)]));
  return (kind) => {
    const draw = randomByKind.get(kind)?.() ?? NEVER_HITS;
    return draw < (rates[kind] ?? 0);
  };
}

export function withOutages(faults: Faults, outages: readonly ScheduledOutage[], now: () => number): Faults {
  let firstRequestAt: number | undefined;
  return (kind) => {
    firstRequestAt ??= now();
    const elapsedMs = now() - firstRequestAt;
    const inOutage = outages.some(
      (outage) => outage.kind === kind && outage.fromMs <= elapsedMs && elapsedMs < outage.untilMs,
    );
    return faults(kind) || inOutage;
  };
}
