/** An orchestrator that runs out of memory cannot say why it died, so it checks an input's size before it reads it. */

import { JobError } from "../../../shared/errors/errors.js";
import type { JobRecord } from "../../../shared/jobs/job-record.js";
import { NAMES_OF_PROPS } from "../../../shared/jobs/setting-names.js";
import type { Selection } from "../../../shared/kinds/kind.js";

/** What Node.js and the SDK take before any input is read. */
const BASE_MB = 100;
/** Lambda tries an event three times. If two orchestrators have died, the third is the last that can give a reason. */
const DEATHS_BEFORE_BLAME = 2;

/** Throws if the input is sure not to fit, or if it may not fit and orchestrators have died before they had a plan. */
export function checkMemory(
  { kind, program }: Selection,
  inputSize: number,
  memoryMb: number,
  { stalls, progress }: Pick<JobRecord, "stalls" | "progress">,
  { orchestratorMemory } = NAMES_OF_PROPS,
): void {
  const inputMb = inputSize / 2 ** 20;
  const estimate = kind.memoryToPlan?.(program, inputMb) ?? { leastMb: 0, mostMb: 0 };
  const leastMb = BASE_MB + estimate.leastMb;
  const mayNotFit = memoryMb < BASE_MB + estimate.mostMb;
  const wasNeverPlanned = progress.size === 0;
  const killedOthers = mayNotFit && wasNeverPlanned && stalls >= DEATHS_BEFORE_BLAME;
  if (leastMb <= memoryMb && !killedOthers) return;
  const evidence = killedOthers ? "two orchestrators died reading it" : `it needs over ${Math.floor(leastMb)} MB`;
  const message = `an input of ${inputMb.toFixed(1)} MiB is too large for the orchestrator's ${memoryMb} MB (${evidence}); raise ${orchestratorMemory}`;
  throw new JobError({ code: "LimitExceeded", message });
}
