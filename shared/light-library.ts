/**
 * What a user's module is bundled with at first, in place of `library.ts`. Hardly any module calls the two functions that
 * make up most of the library, and for esbuild to read those takes as long as all the rest of bundling.
 */

import { NEEDS_WHOLE_LIBRARY } from "./modules/library-files.js";

export { InputError } from "./errors/errors.js";
export { defineBatch } from "./kinds/batch/definition.js";
export { RetryAfter } from "./kinds/batch/retry-after.js";
export { defineScan } from "./kinds/scan/definition.js";
export { definePuzzle } from "./puzzles/definition.js";
export { readLines } from "./puzzles/maps/lines.js";

/** It never runs. If it ends up in a bundle, the module is bundled again with the whole library. */
function missing(): string {
  return NEEDS_WHOLE_LIBRARY;
}

export { missing as checkCuts, missing as solve };
