import { readFileSync } from "node:fs";
import { sha256 } from "../contract/digest.js";
import { distPath } from "../dist-path.js";
import { LIBRARY_FILES } from "../modules/library-files.js";

/** A deployment carries it in this variable of the orchestrator, for `gridfan doctor` to compare with its own. */
export const VERSION_VARIABLE = "GRIDFAN_VERSION";

export function packageVersion(): string {
  return JSON.parse(readFileSync(distPath("..", "package.json"), "utf8")).version;
}

/** A deployment that accepts code carries its `releaseDigest` in this variable of the orchestrator. */
export const RELEASE_VARIABLE = "GRIDFAN_RELEASE";

/** The digest of the library, which tells releases apart even if their version is the same. */
export function releaseDigest(): string {
  return sha256(readFileSync(distPath(LIBRARY_FILES.whole)));
}
