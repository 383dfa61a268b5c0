import { existsSync } from "node:fs";
import { join } from "node:path";
import { gridfan } from "./command.js";
import { folderOf } from "./files.js";

/**
 * A folder with a module, for `solve` on one thread or on several. On several, `await spread()` holds the main thread
 * until another has got to that call too, and `spreadSync()` slows it until then. So no test rests on a machine's speed.
 * `signal(name)` and `await signalled(name)` order the threads' steps further, and do not wait on one thread.
 */
export function threadedProject(source, files) {
  const prelude = `import { existsSync, writeFileSync } from "node:fs";
    import { isMainThread } from "node:worker_threads";
    import { InputError } from "gridfan";
    const pathOf = (name) => process.env.SIGNALS + "/" + name;
    const signal = (name) => writeFileSync(pathOf(name), "");
    const mustWait = (name) => process.env.MANY && !existsSync(pathOf(name));
    async function signalled(name) { while (mustWait(name)) await new Promise((wake) => setTimeout(wake, 5)); }
    const spread = () => (isMainThread ? signalled("thread") : signal("thread"));
    function spreadSync() {
      if (!isMainThread) signal("thread");
      else if (mustWait("thread")) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 100);
    }`;
  const cwd = folderOf({ "mine.ts": `${prelude}\n${source}`, ...files });
  function start(concurrency, args = ["input"], input = "") {
    const signals = folderOf({});
    const env = { SIGNALS: signals, MANY: concurrency > 1 ? "yes" : "" };
    const words = ["solve", ...args, "--program", "./mine.ts", "--concurrency", concurrency, "--json"];
    return Object.assign(gridfan(words, { cwd, env, input }), { has: (name) => existsSync(join(signals, name)) });
  }
  async function solve(...args) {
    const running = start(...args);
    const { code, stdout } = await running;
    return { usedThreads: running.has("thread"), outcome: { code, ...JSON.parse(stdout) } };
  }
  return { cwd, start, solve };
}

/** Lines of 100 bytes, each of which begins with its number. 80,000 of them make eight chunks. */
export const numberedLines = (count = 80_000) =>
  Array.from({ length: count }, (_, number) => `${String(number).padEnd(99)}\n`).join("");
