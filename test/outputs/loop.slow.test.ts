/** The loop of trying, mending and coming back, through the built command and real functions. */
import { appendFileSync, cpSync, mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import { DeleteObjectCommand } from "@aws-sdk/client-s3";
import { expect, onTestFinished, test } from "vitest";
import { linesIn, numbers, project } from "../support/batches.js";
import { GRIDFAN, gridfan, gridfanJson, serve, start } from "../support/command.js";
import { ROOT, tempDir, until } from "../support/files.js";
import { connect } from "../support/pipeline.js";

async function countingService() {
  const received = [];
  const server = createServer((request, response) => {
    received.push({ order: request.url.slice(1), id: request.headers["idempotency-key"] });
    response.end();
  });
  await new Promise((resolve) => server.listen(0, "127.0.0.1", resolve));
  onTestFinished(() => server.close().closeAllConnections());
  return { received, url: `http://127.0.0.1:${server.address().port}` };
}

test.each(["", "key: (row) => row.order,"])(
  "four commands against serve reach a service once for each item, with [%s]",
  async (key) => {
    const { received, url } = await countingService();
    const loading = (check) => `split: "csv", ${key} atOnce: 4, async each({ order }, { id }) { ${check}
    await (await fetch("${url}/" + order, { headers: { "idempotency-key": id } })).text(); return order; }`;
    const { cwd, module, writeModule, path, records } = project(
      loading('if (order % 5 === 4 && order > 10) throw new InputError("a bug");'),
    );
    mkdirSync(path("orders"));
    writeFileSync(path("orders/monday.csv"), `order\n${numbers(210).join("\n")}\n`);
    const startServe = () => serve(["--data-dir", path("data"), "--program", module]);
    let { endpoint, running } = await startServe();
    const run = (...more) =>
      gridfanJson(["run", "batch.ts", "orders/", "--endpoint", endpoint, "--into", "orders", "--out", "out", ...more], {
        cwd,
      });

    expect(await run("--limit", 10)).toMatchObject({ code: 0, answer: { items: 10, limited: true } });
    expect(await run()).toMatchObject({
      code: 1,
      error: { message: expect.stringMatching(/^40 of 200 items failed/) },
    });
    writeModule(loading(""));
    running.child.kill("SIGINT");
    await running;
    ({ endpoint } = await startServe());
    expect(await run()).toMatchObject({ code: 0, answer: { items: 40, skipped: 170 } });
    writeFileSync(path("orders/friday.csv"), "order\n210\n211\n");
    expect(await run()).toMatchObject({ code: 0, answer: { items: 2, skipped: 210 } });
    expect([received.map(({ order }) => order).sort(), records("out")]).toEqual([numbers(212).sort(), numbers(212)]);
    expect(new Set(received.map(({ id }) => id)).size).toBe(212);

    const place = ["--endpoint", endpoint];
    expect((await gridfan(["status", ...place])).stdout).toContain("(into orders, limit 10)");
    expect(await gridfanJson(["status", "--into", "orders", ...place])).toMatchObject({
      into: "orders",
      answer: { items: 2 },
    });
    const { store, s3 } = connect(endpoint);
    for (const Key of await store.list("jobs/")) await s3.send(new DeleteObjectCommand({ Bucket: "gridfan", Key }));
    expect(await gridfanJson(["status", "--into", "orders", "--out", "later", ...place], { cwd })).toMatchObject({
      code: 0,
      answer: { items: 2, skipped: 210 },
    });
    expect(records("later")).toEqual(numbers(212));
  },
);

test("the commands that run prints go on when they are pasted, whatever the input is called", async () => {
  const name = "it's $HOME.txt";
  const each = (check) => `each(line) { log(line); ${check} return line; }`;
  const { cwd, writeModule, calls, records } = project(each('if (line === "c") throw new InputError("no");'), {
    [name]: "a\nb\nc\n",
  });
  const paste = ({ stderr }) => {
    const [, command] = /^to (?:do the rest|go on, also after an edit): (?:npx )?gridfan (.*)/m.exec(stderr);
    return start("bash", ["-c", `"$0" "$1" ${command}`, process.execPath, GRIDFAN], { cwd });
  };
  const trial = await gridfan(["run", "batch.ts", name, "--limit=1", "--env", "MODE=a b"], { cwd });
  const rest = await paste(trial);
  expect(rest.stderr).not.toContain("is new");
  expect([trial.code, rest.code, rest.stderr]).toEqual([
    0,
    1,
    expect.stringMatching(/skipping 1 item that.*'MODE=a b'/s),
  ]);
  writeModule(each(""));
  expect([(await paste(rest)).code, calls().sort(), records()]).toEqual([0, ["a", "b", "c", "c"], ["a", "b", "c"]]);

  const { stderr } = await gridfan(
    [
      "run",
      "batch.ts",
      name,
      "--limit",
      1,
      "--into=x",
      "--env",
      "API_TOKEN=hunter2",
      "--env=DB=pg://me:hunter2@host/x",
    ],
    {
      cwd,
    },
  );
  expect(stderr).toContain("the output x is new");
  const again = await gridfan(["run", "batch.ts", name, "--into", "x", "--limit", 1], { cwd });
  expect(again.stderr).toMatch(/for the next 1, give a new --label.*to do the rest: .*\.txt' --into x\n/s);
  expect([stderr.includes("hunter2"), /do the rest: .*/.exec(stderr)[0]]).toEqual([
    false,
    expect.stringMatching(/--env API_TOKEN=\(VALUE\) --env=DB=\(VALUE\) --into x$/),
  ]);
});

test("a job says what it skips while its first item is still at work, and another finds the output busy", async () => {
  const { cwd, module, path, calls, mend } = project(
    'async each(line) { log(line); while (line === "b" && isBroken()) await wait(20); }',
    { "a.txt": "a\n", "b.txt": "b\n" },
  );
  const { endpoint } = await serve(["--data-dir", path("data"), "--program", module]);
  const run = (...files) => gridfan(["run", "batch.ts", ...files, "--into=out", "--endpoint", endpoint], { cwd });
  await run("a.txt");
  const second = run("a.txt", "b.txt");
  await until(
    () =>
      calls().includes("b") &&
      second.output.stderr.includes("skipping 1 item that the output has already; 1 file is done"),
  );
  expect(await run("b.txt")).toMatchObject({ code: 1, stderr: expect.stringContaining("is busy with job") });
  mend();
  expect([(await second).code, calls()]).toEqual([0, ["a", "b"]]);
});

test("after a failure the command keeps its limit, and status shows a failed output whose record has expired", async () => {
  const { cwd, module, path } = project('each() { throw new InputError("no"); }', { "a.txt": "a\nb\n" });
  const { endpoint } = await serve(["--data-dir", path("data"), "--program", module]);
  const { stderr } = await gridfan(["run", "batch.ts", "a.txt", "--into=out", "--limit=1", "--endpoint", endpoint], {
    cwd,
  });
  expect(stderr).toContain(`gridfan run batch.ts a.txt --limit=1 --endpoint ${endpoint} --into out\n`);
  expect(stderr).not.toContain("no --limit");
  const { store, s3 } = connect(endpoint);
  for (const Key of await store.list("jobs/")) await s3.send(new DeleteObjectCommand({ Bucket: "gridfan", Key }));
  expect(await gridfanJson(["status", "--into=out", "--endpoint", endpoint])).toMatchObject({
    code: 1,
    status: "failed",
  });
});

test("a folder of another output is refused before any call", async () => {
  const { gridfan, calls, path } = project("each: (line) => log(line)", { "a.txt": "a\n", "b.txt": "b\n" });
  const run = (file, into) => gridfan("run", file, "--into", into, "--out", "out");
  await run("a.txt", "one");
  expect(await run("a.txt", "two")).toMatchObject({
    code: 2,
    error: { message: expect.stringContaining("another job") },
  });
  expect((await run("b.txt", "one")).code).toBe(0);
  rmSync(path(".gridfan"), { recursive: true });
  expect([(await run("b.txt", "one")).code, calls()]).toEqual([2, ["a", "b"]]);
});

test("solve takes a limit and a key, marks its folder as incomplete, and refuses --into", async () => {
  const { gridfan, records, path } = project("key: (line) => line, each: (line) => line", { "a.txt": "a\nb\nc\n" });
  expect(await gridfan("solve", "a.txt", "--limit", 2)).toMatchObject({
    code: 0,
    answer: { items: 2, limited: true },
    warnings: [expect.stringContaining("limit")],
  });
  expect(records()).toEqual(["a", "b"]);
  expect((await gridfan("solve", "mine-output", "--out", "next")).warnings).toEqual([
    expect.stringContaining("had items undone"),
  ]);
  expect(await gridfan("solve", "a.txt", "--into", "x")).toMatchObject({
    code: 2,
    error: { message: expect.stringContaining("solve keeps nothing") },
  });
  appendFileSync(path("a.txt"), "a\n");
  expect(await gridfan("solve", "a.txt")).toMatchObject({
    code: 2,
    error: { message: expect.stringContaining("the same key") },
  });
  expect((await gridfanJson(["solve", "-", "--limit", 1])).error.message).toContain("is a setting for a batch");
});

test("a later job replaces a failed item's long stream", async () => {
  const each = (fill, end) => `async each(line, { write }) {
    await write("big", async function* () { for (let n = 0; n < 9; n++) yield Buffer.alloc(2 ** 20, "${fill}"); }()); ${end} }`;
  const { gridfan, writeModule, path } = project(each("a", 'throw new InputError("no");'), { "a.txt": "a\n" });
  await gridfan("run", "a.txt", "--into=out");
  writeModule(each("b", ""));
  expect((await gridfan("run", "a.txt", "--into=out")).code).toBe(0);
  expect(readFileSync(path("mine-output/files/big")).equals(Buffer.alloc(9 * 2 ** 20, "b"))).toBe(true);
});

test("an output of release 0.3.0 is refused with the reason, and still downloads", async () => {
  const dir = tempDir();
  cpSync(join(ROOT, "test/fixtures/data-0.3.0"), dir, { recursive: true });
  const { gridfan, calls, path } = project("each: (line) => log(line)", { "a.txt": "a\n" });
  const [{ jobId }] = (await gridfan("status", "--data-dir", dir)).jobs;
  const refused = await gridfan("run", "a.txt", "--into", jobId, "--data-dir", dir);
  expect([refused.code, refused.error.message, calls()]).toEqual([
    2,
    expect.stringContaining("made by an earlier release"),
    [],
  ]);
  await gridfan("status", jobId, "--out", "out", "--data-dir", dir);
  expect(linesIn(path("out/records.jsonl"))).toEqual(
    linesIn(join(ROOT, "test/fixtures/outputs-0.3.0/incomplete/records.jsonl")),
  );
});
