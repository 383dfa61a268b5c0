import type { Selection } from "../../../shared/kinds/kind.js";
import type { Job } from "../admit/identify.js";
import type { Invocation } from "../invocation.js";
import type { Journal } from "./journal.js";

/** A shift at work on a job that was accepted. */
export interface Shift {
  invocation: Invocation;
  job: Job;
  selection: Selection;
  journal: Journal;
}
