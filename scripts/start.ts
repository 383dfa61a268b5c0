/** `npm start`: `gridfan run` on the arguments, or on a generated sample if they name no file. */
import { execFileSync, spawnSync } from "node:child_process";
import { parseArguments } from "../cli/arguments.js";
import { distPath } from "../shared/dist-path.js";

const gridfan = distPath("gridfan.cjs");
const args = process.argv.slice(2);
const sample = namesNoFile() ? execFileSync(process.execPath, [gridfan, "generate"]) : undefined;
if (sample) console.error("Running the pipeline on a generated 130 × 130 map. For your own: npm start -- FILE");

// Ctrl-C reaches the command too, which cancels its job and then ends.
process.on("SIGINT", () => {});
const { status } = spawnSync(process.execPath, [gridfan, "run", ...args, ...(sample ? ["-"] : [])], {
  cwd: process.env.INIT_CWD,
  input: sample,
  stdio: [sample ? "pipe" : "inherit", "inherit", "inherit"],
});
process.exitCode = status ?? 1;

function namesNoFile(): boolean {
  try {
    return !parseArguments("run", [...args, "-"]).flags.help;
  } catch {
    return false;
  }
}
