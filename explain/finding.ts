import type { Passage, Point } from "../shared/contract/drawing.js";

/** What `gridfan explain` has to say to one question. */
export interface Finding {
  /** The finding as `--json` prints it. */
  json: object;
  passages: Passage[];
  /** The user's own answer, which the report shows beside the right one. */
  yours?: [label: string, value: string];
  /** The cells that cause a loop but that the user lacks. The report marks them. */
  missing?: Point[];
  /** The cells that the user counts wrongly or too often. The report marks them too. */
  extra?: Point[];
  warnings?: string[];
}

export interface Settings {
  /** Leaves out the right answer, and the counts and lists of cells from which it would follow. */
  hint?: boolean;
}

export const NEVER_LEAVES =
  "The guard never leaves this map as it is, so part 2 has no answer. Is it the untouched input?";
