import { readFileSync } from "node:fs";
import { distPath } from "../dist-path.js";

/** A deployment carries it in this variable of the orchestrator, for `gridfan doctor` to compare with its own. */
export const VERSION_VARIABLE = "GRIDFAN_VERSION";

export function packageVersion(): string {
  return JSON.parse(readFileSync(distPath("..", "package.json"), "utf8")).version;
}
