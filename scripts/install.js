// Lets `npm start` and `npm test` work in a fresh clone. It is JavaScript because nothing else is installed yet.
import { spawnSync } from "node:child_process";
import { existsSync } from "node:fs";

if (!existsSync("node_modules/.bin/tsx")) {
  // The build follows anyway, so `prepare` need not run. npm's chatter goes to standard error.
  const { status } = spawnSync("npm ci --include=dev --ignore-scripts --no-audit", { shell: true, stdio: [0, 2, 2] });
  process.exit(status ?? 1);
}
