// Installs the dependencies if they are missing, and builds if a source has changed or --force is given. This file is
// JavaScript because a fresh clone has nothing installed that could run TypeScript.
import { spawnSync } from "node:child_process";
import { createHash } from "node:crypto";
import { existsSync, readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";

const FOLDERS = [
  "bundling",
  "cdk",
  "cli",
  "client",
  "explain",
  "functions",
  "local",
  "report",
  "scripts",
  "shared",
  "template",
  "wasm",
];
const FILES = ["package.json", "package-lock.json", "tsconfig.json", "tsconfig.types.json"];
/** This file holds the digest of the sources that `dist` was built from. */
const STAMP = "dist/sources.sha256";

/**
 * Runs a shell command with its output sent to standard error, and exits if it fails.
 * @param {string} command
 */
function run(command) {
  const { status } = spawnSync(command, { shell: true, stdio: [0, 2, 2] });
  if (status !== 0) process.exit(status ?? 1);
}

function digestOfSources() {
  const inFolders = FOLDERS.flatMap((folder) =>
    readdirSync(folder, { recursive: true, encoding: "utf8" }).map((name) => join(folder, name)),
  );
  const files = [...FILES, ...inFolders].filter((file) => statSync(file, { throwIfNoEntry: false })?.isFile()).sort();
  return files.reduce((hash, file) => hash.update(file).update(readFileSync(file)), createHash("sha256")).digest("hex");
}

// The build follows below, so --ignore-scripts keeps npm from also building through the `prepare` script.
if (!existsSync("node_modules/.bin/tsx")) run("npm ci --include=dev --ignore-scripts --no-audit");
const digest = digestOfSources();
const isBuilt = () => existsSync(STAMP) && readFileSync(STAMP, "utf8") === digest;
if (process.argv.includes("--force") || !isBuilt()) {
  run(`"${process.execPath}" node_modules/tsx/dist/cli.mjs scripts/build.ts`);
  writeFileSync(STAMP, digest);
}
