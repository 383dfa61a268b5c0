import { createRequire } from "node:module";
import { join } from "node:path";

/** A built file of this package, whether the caller runs from its source, from `dist` or from an installed copy. */
export function distPath(...names: string[]): string {
  return join(createRequire(import.meta.url).resolve("gridfan/package.json"), "..", "dist", ...names);
}
