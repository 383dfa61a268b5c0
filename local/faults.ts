/** Fault injection for the local runtime: random faults at given rates, and outages at given times. */
import { type Random, seededRandom } from "../shared/random.js";

/**
 * The first five kinds strike calls to the solver. `duplicate` strikes an upload's event, and `storage` any S3 request.
 */
export const FAULT_KINDS = ["crash", "timeout", "throttle", "slow", "reset", "duplicate", "storage"] as const;

/**
 * During an outage, `s3` refuses every S3 request and `lambda` every invoke. `solver` refuses only the invokes of the
 * solver, as Lambda does while it wakes an idle function.
 */
export const OUTAGE_KINDS = ["s3", "lambda", "solver"] as const;

export type FaultKind = (typeof FAULT_KINDS | typeof OUTAGE_KINDS)[number];

/** An outage and when it happens. Its times count from the runtime's first request. */
export interface ScheduledOutage {
  kind: (typeof OUTAGE_KINDS)[number];
  fromMs: number;
  untilMs: number;
}

/** Says whether a fault of this kind strikes now. */
export type Faults = (kind: FaultKind) => boolean;

/**
 * Strikes during the outages, and at random with a rate from 0 to 1 for each kind. Each kind draws from its own sequence,
 * so a seed fixes which of that kind's chances are hit.
 */
export function seededFaults(
  rates: Partial<Record<FaultKind, number>>,
  seed: number,
  outages: readonly ScheduledOutage[] = [],
): Faults {
  const seeds = seededRandom(seed);
  const randomByKind = new Map<FaultKind, Random>(FAULT_KINDS.map((kind) => [kind, seededRandom(seeds() * 2 ** 32)]));
  let firstRequestAt: number | undefined;
  return (kind) => {
    firstRequestAt ??= Date.now();
    const elapsedMs = Date.now() - firstRequestAt;
    const random = randomByKind.get(kind);
    if (random) return random() < (rates[kind] ?? 0);
    return outages.some((outage) => outage.kind === kind && outage.fromMs <= elapsedMs && elapsedMs < outage.untilMs);
  };
}
