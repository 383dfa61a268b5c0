/** Jobs that bring their own code, at a local runtime that accepts it. */
import { readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { connect } from "gridfan/client";
import { expect, onTestFinished, test } from "vitest";
import { compileModules } from "../../bundling/compile.js";
import { TOKEN_HEADER, tokenFor } from "../../local/token.js";
import { numbers, project } from "../support/batches.js";
import { gridfan, gridfanJson, serve } from "../support/command.js";
import { PROBE, probe, tempDir, until } from "../support/files.js";
import { installed, projectOf, readerOf, scanOf } from "../support/packages.js";
import { startPipeline } from "../support/pipeline.js";
import { relayTo, serverOf } from "../support/stack.js";

async function accepting(options) {
  const pipeline = await startPipeline({ acceptsCode: true, modules: [], ...options });
  const { endpoint } = pipeline;
  const run = ({ dir }, env) => gridfanJson(["run", "scan.ts", "input.txt", "--endpoint", endpoint], { cwd: dir, env });
  const change = (method, key, body, token = tokenFor(endpoint)) =>
    fetch(`${endpoint}/gridfan-sent-code/${key}`, { method, body, headers: { [TOKEN_HEADER]: token } });
  return { ...pipeline, run, change, place: ["--endpoint", endpoint] };
}

async function clientOf(endpoint, module) {
  const client = await connect({ endpoint, programs: [module] });
  onTestFinished(() => client.close());
  return client;
}

test("try, run the rest, mend and come back tomorrow, at one serve with no restart", async () => {
  const { endpoint } = await serve(["--accept-code", "--data-dir", tempDir()]);
  const fields = (check) => `retries: 0, each(line) { ${check}; log(line); return line; }`;
  const batch = project(fields('if (line === "7") throw new Error("seven")'), { "a.txt": numbers(20).join("\n") });
  const run = (...flags) => batch.gridfan("run", "*.txt", "--endpoint", endpoint, "--into", "orders", ...flags);
  expect((await run("--limit", 3)).answer).toMatchObject({ items: 3 });
  expect((await run()).error).toMatchObject({ code: "ItemsFailed", stack: expect.stringContaining("batch.ts:6") });
  batch.writeModule(fields(""));
  expect((await run()).answer).toMatchObject({ items: 1, skipped: 19 });
  writeFileSync(batch.path("b.txt"), "20\n");
  expect((await run("--out", "out")).answer).toMatchObject({ items: 1, skipped: 20 });
  expect([batch.calls().sort((a, b) => a - b), batch.records("out")]).toEqual([numbers(21), numbers(21)]);
});

test("a client sends its module as it is at each start, under data/, and an upload still runs the deployed code", async () => {
  const { module } = projectOf({ "scan.ts": scanOf("", "1") });
  const { endpoint, store, read, result, invoke } = await accepting({ modules: compileModules([module]) });
  const client = await clientOf(endpoint, module);
  const answerOf = async (input) => (await client.start(input, { program: "mine" })).wait();
  writeFileSync(module, scanOf("", "2"));
  const second = await answerOf("x\n");
  expect(second).toMatchObject({ answer: 2, input: { key: expect.stringMatching(/^data\//) } });
  expect(await store.list("inputs/")).toEqual([]);
  await store.put("inputs/mine/a", "x\n", { metadata: {} });
  expect((await result("mine/a")).answer).toBe(1);
  writeFileSync(module, scanOf("", "3"));
  const third = await answerOf({ key: "inputs/mine/a" });
  expect(await until(() => read(`results/by-id/${third.jobId}.json`))).toMatchObject({ answer: 3, code: third.code });
  expect((await result("mine/a")).answer).toBe(1);
  expect(await invoke({ key: "inputs/mine/a", code: second.code })).toMatchObject({ program: "mine", answer: 2 });
});

test("a sent puzzle keeps its code through handovers, stops at its cost limit, and can be cancelled", async () => {
  const { endpoint } = await accepting({ functionTimeoutSeconds: 4 });
  const client = await clientOf(endpoint, PROBE);
  const slow = probe({ size: 50, msPerUnit: 200 });
  const start = (input, settings) => client.start(input, { program: "probe", concurrency: 1, ...settings });
  expect((await (await start(slow.input, { maxCostUsd: 1e-6 })).wait()).error.code).toBe("CostLimit");
  const { answer, stats } = await (await start(slow.input)).wait();
  expect([answer.sum, stats.handovers > 0]).toEqual([slow.sum, true]);
  expect((await (await start(probe({ size: 1, holdFrom: 0 }).input)).cancel()).status).toBe("cancelled");
});

test("an edit sends only the bundle, and an edit of a shipped package is a new job", async () => {
  const { run, calls } = await accepting();
  const sourceOf = (value) => scanOf('import text from "shipped";', value);
  const mine = projectOf({ "scan.ts": sourceOf("text"), ...installed("shipped", readerOf("a")) });
  const sent = () =>
    calls.splice(0).flatMap(({ method, url }) => (method === "PUT" && /sent-code\/(\w+)/.exec(url)?.[1]) || []);
  expect([(await run(mine)).answer, sent()]).toEqual(["a", ["packages", "modules"]]);
  writeFileSync(mine.module, sourceOf("text + 1"));
  expect([(await run(mine)).answer, sent()]).toEqual(["a1", ["modules"]]);
  writeFileSync(join(mine.dir, "node_modules/shipped/data.txt"), "b");
  expect([(await run(mine)).answer, sent()]).toEqual(["b1", ["packages", "modules"]]);
});

test("code with the wrong digest is never run, nor code that was removed, even by a warm function", async () => {
  const { endpoint, store, invoke, change } = await accepting();
  const marker = join(tempDir(), "ran");
  const { module } = projectOf({ "scan.ts": scanOf("") });
  const { code } = await (await (await clientOf(endpoint, module)).start("x\n", { program: "mine" })).wait();
  await store.put("data/b", "y\n");
  const stored = await (await fetch(`${endpoint}/gridfan-sent-code/modules/${code}`)).json();
  const other = { ...stored, code: `require("fs").writeFileSync(${JSON.stringify(marker)}, "");${stored.code}` };
  await change("PUT", `modules/${"0".repeat(64)}`, JSON.stringify(other));
  await change("DELETE", `modules/${code}`);
  const errorOf = async (digest) => (await invoke({ key: "data/b", code: digest })).error;
  expect(await errorOf(code)).toMatchObject({ code: "CodeNotLoaded", message: expect.stringContaining("has expired") });
  expect((await errorOf("0".repeat(64))).message).toContain("does not have that digest");
  expect((await errorOf("../modules/x")).code).toBe("InvalidRequest");
  expect(statSync(marker, { throwIfNoEntry: false })).toBeUndefined();
});

test("serve takes no code without its token, which only its user can read", async () => {
  const { endpoint, run, change } = await accepting();
  const file = join(process.env.XDG_STATE_HOME, "gridfan", `token-${new URL(endpoint).port}`);
  expect(statSync(file).mode & 0o777).toBe(0o600);
  const requests = [
    ["PUT", "modules/a", "x"],
    ["POST", "modules/a?uploads"],
    ["DELETE", "modules/a"],
    ["POST", "?delete", "x"],
  ];
  for (const [method, key, body] of requests) expect((await change(method, key, body, "wrong")).status).toBe(403);
  const stranger = { XDG_STATE_HOME: tempDir() };
  const { code, error } = await run(projectOf({ "scan.ts": scanOf("") }), stranger);
  expect([code, error.message]).toEqual([2, expect.stringMatching(/no program mine.*token is missing/)]);
  const checkOf = async (env) => (await gridfanJson(["doctor", "--endpoint", endpoint], { env })).checks.at(-1);
  expect(await checkOf(stranger)).toMatchObject({ status: "warning", message: expect.stringContaining("token") });
  expect(await checkOf({})).toMatchObject({ status: "ok", message: expect.stringContaining("code that was sent") });

  const plain = await startPipeline();
  expect((await fetch(`${plain.endpoint}/gridfan-sent-code`, { method: "PUT" })).status).toBe(403);
  expect((await plain.run("x", { code: "0".repeat(64) })).error.message).toContain("takes no code");
});

test("a target of another release is sent nothing, and runs its own code only if that is the same", async () => {
  const mine = projectOf({ "scan.ts": scanOf("") });
  const { endpoint } = await accepting({ modules: compileModules([mine.module]) });
  const otherRelease = await serverOf(async (request, response) => {
    if (!request.url.endsWith("/configuration")) return relayTo(endpoint)(request, response);
    response.end((await (await fetch(endpoint + request.url)).text()).replace('RELEASE":"', "$&0"));
  });
  const run = () => gridfanJson(["run", "scan.ts", "input.txt", "--endpoint", otherRelease], { cwd: mine.dir });
  expect(await run()).toMatchObject({ code: 0, answer: 1, input: { key: expect.stringMatching(/^inputs/) } });
  writeFileSync(mine.module, scanOf("", "2"));
  expect((await run()).error.message).toMatch(/other code for mine.*releases of gridfan differ/);
});

test("an item that ends its process or fills the memory fails alone, and a module that cannot load says where", async () => {
  const { place, run } = await accepting({ functionMemoryMb: 400 });
  const deeds = `if (line === "exit") process.exit(3);
    if (line === "hog") for (const kept = []; ; ) kept.push(Buffer.alloc(2 ** 24, 1));`;
  const batch = project(`each(line) { ${deeds} return line; }`, { "a.txt": "a\nexit\nhog\nb\n" });
  await batch.gridfan("run", "a.txt", ...place, "--out", "out");
  expect([batch.records("out"), batch.failures("out").map(({ error }) => error.message)]).toEqual([
    ["a", "b"],
    [expect.stringContaining("process.exit(3)"), expect.stringContaining("OutOfMemory")],
  ]);
  const picky = projectOf({ "scan.ts": scanOf('if (!process.env.ONLY_HERE) throw new Error("no setting");') });
  expect((await run(picky, { ONLY_HERE: "1" })).error).toMatchObject({
    code: "CodeNotLoaded",
    message: expect.stringContaining("no setting"),
    stack: expect.stringContaining("scan.ts:1"),
  });
});

test.runIf(process.platform === "linux")(
  "a child ends with the next edit or its runtime, and so does what it has started",
  async () => {
    const { place, runtime } = await accepting({ accountConcurrency: 1 });
    const starting =
      'log(process.pid); log(process.getBuiltinModule("child_process").spawn("/bin/sleep", ["300"]).pid);';
    const batch = project(`each() { ${starting} }`, { "a.txt": "a\n" });
    const isRunning = (pid) => {
      try {
        return !/\) Z /.test(readFileSync(`/proc/${pid}/stat`, "utf8"));
      } catch {
        return false;
      }
    };
    await batch.gridfan("run", "a.txt", ...place);
    batch.writeModule(`each() { ${starting} for (;;); }`);
    await batch.gridfan("run", "a.txt", ...place, "--detach");
    const pids = await until(() => batch.calls().length === 4 && batch.calls());
    await until(() => !pids.slice(0, 2).some(isRunning));
    expect(pids.slice(2).map(isRunning)).toEqual([true, true]);
    await runtime.close();
    await until(() => !pids.some(isRunning));
  },
);

test("an error that is printed, or that nothing catches, says as much as a deployed program's", async () => {
  const { run, place } = await accepting();
  const batch = project('each() { console.error(new Error("shown")); }', { "a.txt": "a\n" });
  await batch.gridfan("run", "a.txt", ...place, "--into", "out");
  expect((await gridfan(["logs", "--into", "out", ...place])).stdout).toMatch(/Error: shown\n.*\| +at .*batch\.ts:6:/);
  const stray = 'new Promise(() => setTimeout(() => { throw new Error("stray"); }))';
  expect((await run(projectOf({ "scan.ts": scanOf("", stray) }))).error.message).toContain("error: stray");
});

const TALKER = `export default { name: "mine", map(block) { console.log("in map\\t\\x1b[2J\\rjob done", process.env.TOKEN); return 1; },
  merge: (a, b) => a + b, finish(total) { console.error("in finish"); return total; } };`;

test.each(["sent", "deployed"])(
  "what %s code prints in either function reaches run, logs and the client, as text",
  async (how) => {
    const { dir, module } = projectOf({ "scan.ts": TALKER });
    const options = how === "sent" ? {} : { acceptsCode: false, modules: compileModules([module]) };
    const { endpoint, place, logs } = await accepting({ ...options, environment: { TOKEN: "sesame-12345" } });
    const run = (...flags) => gridfan(["run", "scan.ts", "input.txt", ...place, "--json", ...flags], { cwd: dir });
    const shown = "| in map\t\\u001b[2J\\u000djob done [TOKEN]\n| in finish\n";
    const { stdout, stderr } = await run();
    const { jobId } = JSON.parse(stdout);
    expect(stderr).toBe(shown);
    expect([(await run()).stderr.includes("|"), (await run("--label", "b", "--quiet")).stderr]).toEqual([false, ""]);
    for (const flags of [[], ["--follow"]])
      expect((await gridfan(["logs", jobId, ...place, ...flags])).stdout.replace(/^\S+Z /gm, "")).toBe(shown);

    const lines = [];
    const job = await (await clientOf(endpoint, module)).start("y\n", { program: "mine" });
    for await (const line of job.logs()) lines.push(line);
    expect(lines).toEqual([
      { time: expect.stringMatching(/Z$/), stream: "stdout", text: "in map\t\x1b[2J\rjob done [TOKEN]" },
      { time: expect.stringMatching(/Z$/), stream: "stderr", text: "in finish" },
    ]);
    expect(await gridfanJson(["logs", job.id, ...place])).toEqual({ code: 0, lines });
    expect(logs).toContain("in finish");
  },
);

test("in solve too it stays text, and --quiet hides it", async () => {
  const cwd = projectOf({ "scan.ts": TALKER }).dir;
  const printed = async (...flags) => (await gridfan(["solve", "scan.ts", "input.txt", ...flags], { cwd })).stderr;
  expect([await printed(), await printed("--quiet")]).toEqual([
    "in map\t\\u001b[2J\\u000djob done undefined\nin finish\n",
    "",
  ]);
});

test.each([
  ["prints 1 GB", 'for (let n = 0; n < 1000; n++) console.log("x".repeat(9999));', 1e9],
  [
    "prints without end",
    'globalThis.timer ??= setInterval(() => console.log("x\\n".repeat(50_000)), 0); await wait(20);',
  ],
])(
  "code that %s neither fails nor fills the bucket, and the logs say how much was left out",
  async (_, printing, total) => {
    const { place, store } = await accepting({ log() {} });
    const batch = project(`async each(line) { ${printing} return line; }`, { "a.txt": numbers(100).join("\n") });
    const { answer, jobId } = await batch.gridfan("run", "a.txt", ...place, "--quiet");
    expect(answer.records).toBe(100);
    let stored = 0;
    for await (const { objects } of store.pages("jobs/")) for (const { size } of objects) stored += size;
    expect(stored).toBeLessThan(9 * 2 ** 20);
    const { lines } = await gridfanJson(["logs", jobId, ...place]);
    const bytesOf = ({ stream, text }) => (stream === "gridfan" ? Number(text.replace(/\D/g, "")) : text.length + 1);
    expect(lines.some(({ stream }) => stream === "gridfan")).toBe(true);
    if (total) expect(lines.reduce((sum, line) => sum + bytesOf(line), 0)).toBe(total);
  },
);
