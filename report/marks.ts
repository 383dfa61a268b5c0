/** Marks show where a user's own answer is wrong. They are layers over a puzzle's drawing, in roles of their own. */
import type { Drawing, Layer } from "../shared/contract/drawing.js";

/**
 * A cell that the user lacks, and one that the user counts wrongly, which the output calls extra. A puzzle's own
 * layers have taken that name.
 */
export type MarkRole = "missing" | "surplus";

export interface MarkedLayer extends Omit<Layer, "role"> {
  role: Layer["role"] | MarkRole;
}

export interface MarkedDrawing extends Omit<Drawing, "layers"> {
  layers: MarkedLayer[];
}

export function isMark(role: string): role is MarkRole {
  return role === "missing" || role === "surplus";
}
