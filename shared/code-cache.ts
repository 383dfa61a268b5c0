/**
 * Loads a built CommonJS bundle with the bytecode that the build made for it. Compiling the AWS SDK is otherwise a
 * third of a thread's start. V8 ignores bytecode from another version of Node.js, and compiles as usual.
 */
import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname } from "node:path";
import { Script } from "node:vm";
import { distPath } from "./dist-path.js";

export function cachePath(bundle: string): string {
  return distPath("bytecode", `${bundle.replaceAll("/", "-")}.bin`);
}

export function compileBundle(bundle: string, cachedData?: Buffer): Script {
  const filename = distPath(bundle);
  return new Script(`(function (module, exports, require, __dirname) {${readFileSync(filename, "utf8")}\n})`, {
    filename,
    cachedData,
  });
}

export function loadBundle<Exports>(bundle: string): Exports {
  const module = { exports: {} };
  const run = compileBundle(bundle, readFileSync(cachePath(bundle))).runInThisContext();
  run(module, module.exports, createRequire(distPath(bundle)), dirname(distPath(bundle)));
  return module.exports as Exports;
}
