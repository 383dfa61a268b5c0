/** The benchmark measures the built package, which is what users run. */
import { execFileSync } from "node:child_process";
import { pathToFileURL } from "node:url";
import type { Result } from "../shared/contract/result.js";
import { distPath } from "../shared/dist-path.js";

export const { solve }: typeof import("../shared/library.js") = await import(
  pathToFileURL(distPath("library.js")).href
);

/** With a bare environment: settings such as NODE_EXTRA_CA_CERTS slow every start, and would flatter the ratios. */
export function node(...args: string[]): string {
  return execFileSync(process.execPath, args, { env: {}, encoding: "utf8", stdio: ["ignore", "pipe", "inherit"] });
}

export function gridfan(...args: string[]): Result {
  return JSON.parse(node(distPath("gridfan.cjs"), ...args, "--json"));
}
