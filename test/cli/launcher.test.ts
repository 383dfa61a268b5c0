/** The command starts from V8's code cache where it can, and works all the same where it cannot. */
import { cpSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { precompile } from "../../scripts/precompile.js";
import { GRIDFAN, start } from "../support/command.js";
import { tempDir, tempFile } from "../support/files.js";

/** Says on standard error what has become of each cache, in any thread. */
const SPY = `const vm = require("node:vm");
vm.Script = class extends vm.Script {
  constructor(source, options) {
    super(source, options);
    const outcome = { true: "refused", false: "used", undefined: "missing" }[this.cachedDataRejected];
    require("node:fs").writeSync(2, require("node:path").basename(options.filename) + ": " + outcome + "\\n");
  }
};`;

const watch = (...args) => start(process.execPath, ["--require", tempFile("spy.cjs", SPY), ...args]);

test.skipIf(process.platform === "win32")(
  "the built command can be run by its name, as a link of npm's runs it",
  async () => {
    const { code, stdout } = await start(GRIDFAN, ["solve", tempFile("map", ".\n^\n"), "--json"]);
    expect([code, JSON.parse(stdout).answer]).toEqual([0, { visited: 2, loops: 0 }]);
  },
);

test("the command and its threads use the caches that the build has made", async () => {
  const scan = tempFile(
    "size.mjs",
    'export default { name: "size", map: (b) => b.bytes.length, merge: (a, b) => a + b };',
  );
  // Only threads work on an input of this size.
  const input = tempFile("large.txt", `${"a".repeat(1023)}\n`.repeat(2 ** 16));
  const { stdout, stderr } = await watch(GRIDFAN, "solve", scan, input, "--concurrency", 2, "--json");
  expect(JSON.parse(stdout).answer).toBe(2 ** 26);
  expect(new Set(stderr.trim().split("\n"))).toEqual(new Set(["gridfan.cjs: used", "solve-thread.cjs: used"]));
});

const DIST = dirname(GRIDFAN);
const cacheNameOf = (program) => readdirSync(DIST).find((name) => name.startsWith(`${program}.`));

test.each([
  ["empty", () => ""],
  ["cut short", (cache) => cache.subarray(0, cache.length >> 1)],
  ["of another program", () => readFileSync(join(DIST, cacheNameOf("solve-thread.cjs")))],
])("a cache that is %s is passed over", async (_, spoil) => {
  const [dir, cacheName] = [tempDir(), cacheNameOf("gridfan.cjs")];
  cpSync(GRIDFAN, join(dir, "gridfan.cjs"));
  writeFileSync(join(dir, cacheName), spoil(readFileSync(join(DIST, cacheName))));
  const { stdout, stderr } = await watch(join(dir, "gridfan.cjs"), "solve", tempFile("map", ".\n^\n"), "--json");
  expect([JSON.parse(stdout).answer, stderr]).toEqual([{ visited: 2, loops: 0 }, "gridfan.cjs: refused\n"]);
});

test("the cache of an earlier build is not taken, even if its program has the same length", async () => {
  const file = join(tempDir(), "program.cjs");
  const buildWith = (word) => {
    writeFileSync(file, `console.log("${word}");`);
    return precompile(file, { bundle: true, platform: "node", logLevel: "silent" });
  };
  await buildWith("old");
  const [oldCache] = readdirSync(dirname(file)).filter((name) => name.endsWith(".cache"));
  const kept = join(tempDir(), "program.cjs");
  cpSync(join(dirname(file), oldCache), join(dirname(kept), oldCache));
  await buildWith("new");
  cpSync(file, kept);
  expect(await watch(kept)).toEqual({ code: 0, stdout: "new\n", stderr: "program.cjs: missing\n" });
});
