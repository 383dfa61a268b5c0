import { spawn } from "node:child_process";
import { join } from "node:path";
import { onTestFinished } from "vitest";
import { ROOT, tempFile, until } from "./files.js";

export const GRIDFAN = join(ROOT, "dist/gridfan.cjs");

/** Resolves when the program ends. The promise also has the child, and its output so far. */
export function start(program, args, { input = "", env = {}, cwd = ROOT } = {}) {
  const child = spawn(program, args.map(String), { cwd, env: { ...process.env, ...env } });
  const output = { stdout: "", stderr: "" };
  for (const name of ["stdout", "stderr"]) {
    child[name].setEncoding("utf8").on("data", (text) => {
      output[name] += text;
    });
  }
  child.stdin.on("error", () => {}).end(input);
  const ended = new Promise((resolve, reject) =>
    child.on("error", reject).on("close", (code) => resolve({ code, ...output })),
  );
  onTestFinished(async () => {
    child.kill("SIGKILL");
    await ended;
  });
  return Object.assign(ended, { child, output });
}

export async function succeed(program, args, options) {
  const { code, stdout, stderr } = await start(program, args, options);
  if (code !== 0) throw new Error(`${program} ${args.join(" ")} exited with ${code}:\n${stdout}\n${stderr}`);
  return stdout;
}

export const gridfan = (args, options) => start(process.execPath, [GRIDFAN, ...args], options);

export async function gridfanJson(args, options) {
  const { code, stdout } = await gridfan([...args, "--json"], options);
  return { code, ...JSON.parse(stdout) };
}

export async function serve(args) {
  const running = gridfan(["serve", "--port", 0, ...args]);
  const [endpoint] = await until(() => /http:\/\/127\.0\.0\.1:\d+/.exec(running.output.stdout));
  return { endpoint, running };
}

/** The environment of a command whose machine has the wrong time. */
export function clockOffBy(ms) {
  const script = `const Real = Date; globalThis.Date = class extends Real {
    constructor(...args) { super(...(args.length > 0 ? args : [Real.now() + ${ms}])); }
    static now() { return Real.now() + ${ms}; } };`;
  return { NODE_OPTIONS: `--require=${tempFile("clock.cjs", script)}` };
}

/** What `tsc --strict` objects to in a file of this checkout, where `gridfan` is the built package. */
export async function typeErrorsIn(file) {
  const flags = "--ignoreConfig --noEmit --strict --skipLibCheck --module nodenext --target es2023 --types node";
  const { code, stdout, stderr } = await start(join(ROOT, "node_modules/.bin/tsc"), [...flags.split(" "), file]);
  return code === 0 ? [] : (stdout + stderr).trim().split("\n");
}
