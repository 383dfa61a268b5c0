import { join } from "node:path";

/** A built file of this package. This file's folder is `shared` or, once bundled, `dist`: both lie in the root. */
export function distPath(...names: string[]): string {
  return join(import.meta.dirname, "..", "dist", ...names);
}

/** The file that a module of `shared/reading/on-demand/` is built into. */
export function onDemandBundle(name: string): string {
  return `gridfan-${name}.mjs`;
}

/** The file with V8's code cache for a built program. Another version of V8, or another processor, looks for another. */
export function codeCacheOf(program: string): string {
  return `${program}.${process.versions.v8}-${process.platform}-${process.arch}.cache`;
}
