// Installs and builds, each only if it must, or builds anyway with --force. It is JavaScript because in a fresh clone
// nothing is installed yet.
import { spawnSync } from "node:child_process";
import { createHash } from "node:crypto";
import { existsSync, readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";

const FOLDERS = ["cdk", "cli", "client", "functions", "local", "report", "scripts", "shared"];
const FILES = ["package.json", "package-lock.json", "tsconfig.json", "tsconfig.types.json"];
const STAMP = "dist/sources.sha256";

/** @param {string} command Its output goes to standard error. */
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

// The build follows anyway, so `prepare` need not run.
if (!existsSync("node_modules/.bin/tsx")) run("npm ci --include=dev --ignore-scripts --no-audit");
const digest = digestOfSources();
const isBuilt = () => existsSync(STAMP) && readFileSync(STAMP, "utf8") === digest;
if (process.argv.includes("--force") || !isBuilt()) {
  run(`"${process.execPath}" node_modules/tsx/dist/cli.mjs scripts/build.ts`);
  writeFileSync(STAMP, digest);
}
