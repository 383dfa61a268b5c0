import { join } from "node:path";

/** A built file of this package. This file's folder is `shared` or, once bundled, `dist`: both lie in the root. */
export function distPath(...names: string[]): string {
  return join(import.meta.dirname, "..", "dist", ...names);
}
