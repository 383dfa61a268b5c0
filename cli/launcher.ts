/**
 * Runs a program of `gridfan solve` from V8's code cache, since compiling it takes longer than solving a puzzle does.
 * `scripts/precompile.ts` puts the program in here as a string, which Node.js need not parse, and makes the cache.
 */

import { readFileSync } from "node:fs";
import { Script } from "node:vm";
import { codeCacheOf } from "../shared/dist-path.js";

/** Set by the build. The program is the source of a function, with the parameters that are given below. */
declare const PROGRAM: string;
declare const PROGRAM_DIGEST: string;

/** Without a cache, or with one that V8 refuses, the program is compiled as usual. */
function cacheIfAny(): Buffer | undefined {
  try {
    return readFileSync(codeCacheOf(__filename, PROGRAM_DIGEST));
  } catch {
    return undefined;
  }
}

const program = new Script(PROGRAM, { filename: __filename, cachedData: cacheIfAny() }).runInThisContext();
program(require, __dirname, (specifier: string) => import(specifier));
