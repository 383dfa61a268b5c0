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

/** It is thrown if the shift has to end before the job does. The next shift goes on from what is stored. */
export class ShiftIsOver extends Error {}
