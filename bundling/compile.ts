import { realpathSync } from "node:fs";
import { createRequire } from "node:module";
import { resolve } from "node:path";
import { MessageChannel, type MessagePort, receiveMessageOnPort, Worker } from "node:worker_threads";
import { distPath } from "../shared/dist-path.js";
import { invalidRequest } from "../shared/errors/errors.js";
import type { Bundle } from "../shared/modules/bundle.js";
import { loadModules, type UserModule } from "../shared/modules/load.js";

export type Platform = "node" | "browser";

/** A message to the bundler's thread. It posts its reply to `port`, and then sets `isDone[0]`. */
export interface BundlerRequest {
  file: string;
  platform: Platform;
  port: MessagePort;
  isDone: Int32Array;
}

export type BundlerReply = { bundle: Bundle } | { error: string };

/** It is kept for any later module, together with its process of esbuild. */
let bundler: Worker | undefined;

/** Bundles and loads the users' modules at these paths. */
export function compileModules(files: readonly string[]): UserModule[] {
  return loadModules(files, (file) => bundleModule(file, "node"));
}

/** The same for a caller that can await, which saves the start of a thread. */
export async function compileModulesInThisThread(files: readonly string[]): Promise<UserModule[]> {
  const bundles: Bundle[] = [];
  for (const file of files) bundles.push(await bundleInThisThread(file));
  return loadModules(files, (_, index) => bundles[index]);
}

/** Returns a function that gives a module as its files are now. It loads the module again only after an edit. */
export function recompiler(): (module: UserModule) => Promise<UserModule> {
  const startedIn = process.cwd();
  const latest = new Map<UserModule, UserModule>();
  return async (module) => {
    const known = latest.get(module) ?? module;
    const file = process.cwd() === startedIn ? module.file : resolve(startedIn, module.file);
    const bundle = await bundleInThisThread(file);
    const current = bundle.code === known.code ? known : loadModules([file], () => bundle)[0];
    latest.set(module, current);
    return current;
  };
}

async function bundleInThisThread(file: string): Promise<Bundle> {
  const script = distPath("bundler.cjs");
  const { bundle }: { bundle(file: string, platform: Platform): Promise<BundlerReply> } = createRequire(script)(script);
  return bundleIn(await bundle(file, "node"), file);
}

/**
 * Bundles a user's module. This thread waits while another does it, because a CDK construct cannot await anything, and
 * esbuild takes plugins only in its asynchronous calls.
 */
export function bundleModule(file: string, platform: Platform): Bundle {
  const { port1, port2: port } = new MessageChannel();
  const request: BundlerRequest = { file, platform, port, isDone: new Int32Array(new SharedArrayBuffer(4)) };
  bundler ??= startBundler();
  bundler.postMessage(request, [port]);
  Atomics.wait(request.isDone, 0, 0);
  return bundleIn(receiveMessageOnPort(port1)?.message, file);
}

function bundleIn(reply: BundlerReply, file: string): Bundle {
  if ("error" in reply) throw invalidRequest(`cannot build the program ${file}: ${reply.error}`);
  return reply.bundle;
}

function startBundler(): Worker {
  // A thread that cannot start would never reply, so this throws for a missing file before anyone waits.
  const script = realpathSync(distPath("bundler.cjs"));
  const worker = new Worker(script, { execArgv: [] });
  worker.unref();
  return worker;
}
