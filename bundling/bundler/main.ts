/** The bundler's entry point. A command calls it directly, and a caller that cannot await starts it as a thread. */
import { realpathSync } from "node:fs";
import { basename, dirname, join, resolve } from "node:path";
import { parentPort } from "node:worker_threads";
import type { BuildFailure } from "esbuild";
import { messageOf } from "../../shared/errors/errors.js";
import type { BundlerReply, BundlerRequest, Platform } from "../compile.js";

/** It replies to any error, since another thread may be blocked until it does. */
export async function bundle(file: string, platform: Platform): Promise<BundlerReply> {
  // Resolving an import would warn of what a package's authors should change.
  const { noDeprecation } = process;
  Reflect.set(process, "noDeprecation", true);
  try {
    // This loads esbuild, which may be missing.
    const { bundleForBrowser, bundleForNode } = await import("./passes.js");
    const entry = join(realpathSync(dirname(resolve(file))), basename(file));
    return { bundle: await (platform === "node" ? bundleForNode(entry) : bundleForBrowser(entry)) };
  } catch (error) {
    return describe(error);
  } finally {
    Reflect.set(process, "noDeprecation", noDeprecation);
  }
}

function describe(error: unknown): BundlerReply {
  const first = (error as Partial<BuildFailure>).errors?.[0];
  const place = first?.location ? `${first.location.file}, line ${first.location.line}: ` : "";
  return { error: place + (first?.text ?? messageOf(error)) };
}

parentPort?.on("message", async (request: BundlerRequest) => {
  request.port.postMessage(await bundle(request.file, request.platform));
  Atomics.store(request.isDone, 0, 1);
  Atomics.notify(request.isDone, 0);
});
