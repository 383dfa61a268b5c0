import { seededRandom } from "../shared/random.js";

/** The first five strike solver calls, `duplicate` an upload's event, and `storage` any S3 request. */
export const FAULT_KINDS = ["crash", "timeout", "throttle", "slow", "reset", "duplicate", "storage"] as const;

export type FaultKind = (typeof FAULT_KINDS)[number];

/** Says whether a fault of this kind strikes now. */
export type Faults = (kind: FaultKind) => boolean;

/** Each kind draws from its own sequence, so a seed fixes which of that kind's chances are hit. */
export function seededFaults(rates: Partial<Record<FaultKind, number>>, seed: number): Faults {
  const seeds = seededRandom(seed);
  const draws = FAULT_KINDS.map(() => seededRandom(seeds() * 2 ** 32));
  return (kind) => draws[FAULT_KINDS.indexOf(kind)]() < (rates[kind] ?? 0);
}
