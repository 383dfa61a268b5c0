/** A checker can only object to what happens. So a run of many seeds fails if one of these has never happened in it. */
import { MOST_RATES } from "./conditions.js";

const ENDINGS = [
  "succeeded",
  "cancelled",
  "running",
  "InvalidInput",
  "InputArchived",
  "InputChanged",
  "Superseded",
  "ChunkFailed",
  "CostLimit",
  "NoProgress",
  "ItemsFailed",
];

export const MUST_HAPPEN = [
  "a prefix of several files",
  "a folder",
  "a gzip file",
  "a stored part",
  "a body that breaks off",
  "a body that stalls",
  "a wrong checksum",
  "a slow page of a listing",
  "a repeated start on a prefix",
  "a step that outlasts a lease",
  "a renewal by a stand-in",
  "a takeover from a dead owner",
  "a takeover from a live owner",
  "a shift that resumes",
  "a job that is run again",
  "a replaced job that only a review ends",
  "a result by id",
  "an event in the failure queue",
  "a batch of jsonl",
  "a batch of csv",
  "a batch of files",
  "an item that is called again after a fault",
  "an item that succeeds in a later run",
  "an item that fails: ItemTimedOut",
  "an item that fails: ItemCrashed",
  "a batch that runs again after its job has expired",
  "an entry of a log that is refused",
  "a part that another orchestrator puts in place",
  "a part that is lost",
  "a batch that a deploy supersedes",
  "a SlowDown for the solver",
  "a SlowDown for the orchestrator",
  "an item that keeps the thread",
  "a file that is uploaded in parts",
  "fault: dropped upload",
  "fault: conflict on joining parts",
  ...ENDINGS.map((ending) => `a job that ends: ${ending}`),
  ...Object.keys(MOST_RATES).map((kind) => `fault: ${kind}`),
];

/** So many seeds are enough to reach them all. */
export const SEEDS_TO_REACH_ALL = 2000;

export function addCounts(total, counts) {
  for (const [name, count] of Object.entries(counts)) total[name] = (total[name] ?? 0) + count;
  return total;
}

export const neverReached = (counts) => MUST_HAPPEN.filter((name) => !counts[name]);
