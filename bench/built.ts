/** Gives the benchmarks the built package in place of the sources, since that is what users run. */
import { execFileSync } from "node:child_process";
import { pathToFileURL } from "node:url";
import type { Result } from "../shared/contract/result.js";
import { distPath } from "../shared/dist-path.js";

export const { solve }: typeof import("../shared/library.js") = await import(
  pathToFileURL(distPath("library.js")).href
);

/**
 * Runs Node.js and returns its output. The environment is empty, because settings such as NODE_EXTRA_CA_CERTS slow
 * every start and would flatter the ratios.
 */
export function node(...args: string[]): string {
  return execFileSync(process.execPath, args, { env: {}, encoding: "utf8", stdio: ["ignore", "pipe", "inherit"] });
}

/** Runs the built command with `--json`, and returns its result. */
export function gridfan(...args: string[]): Result {
  return JSON.parse(node(distPath("gridfan.cjs"), ...args, "--json"));
}
