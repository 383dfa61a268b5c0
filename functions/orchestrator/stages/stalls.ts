import type { JobRecord } from "../../../shared/jobs/job-record.js";
import { NAMES_OF_PROPS } from "../../../shared/jobs/setting-names.js";

/** Says where a job has got stuck, going by the stage that it has reached. */
export function describeStalls(
  stalls: number,
  { done, size, items }: JobRecord["progress"],
  { orchestratorMemory } = NAMES_OF_PROPS,
): string {
  const ranOut = `${stalls} orchestrators in a row ran out of time or memory`;
  if (items) {
    return `${ranOut} without finishing an item; if they had no solver and ran items themselves, one may loop forever or need a higher ${orchestratorMemory}`;
  }
  return size > 0 && done === size
    ? `every chunk is solved, but ${ranOut} making the answer; speed up merge, finish or reduce, start a job with fewer --chunks and a new --label, or raise ${orchestratorMemory}`
    : `${ranOut} without finishing a chunk; the code may loop forever in parse or plan, or need a higher ${orchestratorMemory}`;
}
