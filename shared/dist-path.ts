import { join } from "node:path";

/** A built file of this package. This file's folder is `shared` or, once bundled, `dist`: both lie in the root. */
export function distPath(...names: string[]): string {
  return join(import.meta.dirname, "..", "dist", ...names);
}

/** The file that a module of `shared/reading/on-demand/` is built into. */
export function onDemandBundle(name: string): string {
  return `gridfan-${name}.mjs`;
}

/**
 * The file with V8's code cache for a built program. V8 itself would take the cache of any source of the same length, so
 * the name has all that the cache depends on.
 */
export function codeCacheOf(file: string, digest: string): string {
  return `${file}.${digest.slice(0, 16)}-${process.versions.v8}-${process.platform}-${process.arch}.cache`;
}
