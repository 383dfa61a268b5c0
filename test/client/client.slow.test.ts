/** The built client, at each kind of target. */
import { readdirSync } from "node:fs";
import { pathToFileURL } from "node:url";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { holderOf } from "../../local/data-dir.js";
import { solve } from "../../shared/library.js";
import { gridfanJson, serve, start } from "../support/command.js";
import { PROBE, probe, ROOT, tempDir, tempFile, until } from "../support/files.js";
import { weaveGrid } from "../support/maps.js";
import { connect as connectRaw, startPipeline } from "../support/pipeline.js";
import { DEPLOYED, standIn } from "../support/stack.js";

const CLIENT = pathToFileURL(`${ROOT}/dist/client.js`).href;
const { connect } = await import(CLIENT);
const map = weaveGrid(130);

async function open(target) {
  const client = await connect(target);
  onTestFinished(client.close);
  return client;
}

/** Each gives the client's target, the flags for another process, and the way to the bucket. */
const TARGETS = {
  async "its own runtime"() {
    const dataDir = tempDir();
    const client = await open({ dataDir, programs: [PROBE] });
    return { client, flags: ["--data-dir", dataDir], endpoint: (await holderOf(dataDir)).endpoint };
  },
  async "a serve"() {
    const { endpoint } = await serve(["--data-dir", tempDir(), "--program", PROBE]);
    return { client: await open({ endpoint }), flags: ["--endpoint", endpoint], endpoint };
  },
  async "a stack on loopback"() {
    const { endpoint } = await startPipeline();
    vi.stubEnv("AWS_ENDPOINT_URL", endpoint);
    vi.stubEnv("AWS_ENDPOINT_URL_CLOUDFORMATION", await standIn(200, DEPLOYED));
    onTestFinished(() => void vi.unstubAllEnvs());
    return { client: await open({ stack: "Gridfan" }), flags: ["--stack", "Gridfan"], endpoint };
  },
};

describe.each(Object.entries(TARGETS))("on %s", (_name, setUp) => {
  test("every kind of input gets its answer, bad input its line, and the list has them all", async () => {
    const { client, endpoint } = await setUp();
    await connectRaw(endpoint).store.put("there/map.txt", map);
    const ids = [];
    for (const input of [map, Buffer.from(`${map}\n`), { path: tempFile("m.txt", map) }, { key: "there/map.txt" }]) {
      const job = await client.start(input, { chunks: 3 });
      expect(await job.wait()).toMatchObject({ jobId: job.id, answer: solve(map), stats: { chunks: 3 } });
      ids.unshift(job.id);
    }
    const bad = await (await client.start("..\n^?")).wait();
    expect(bad).toMatchObject({ status: "failed", error: { code: "InvalidInput", line: 2, column: 2 } });
    expect((await client.jobs()).map(({ jobId }) => jobId)).toEqual([bad.jobId, ...ids]);
    expect(await (await client.start(map, { options: null })).cancel()).toMatchObject({
      jobId: ids.at(-1),
      status: "succeeded",
    });

    await expect(client.start({ key: "nowhere" })).rejects.toMatchObject({ code: "InputNotFound" });
    await expect(client.start(map, { chunks: 0 })).rejects.toMatchObject({ code: "InvalidRequest" });
    await expect(client.start(7)).rejects.toMatchObject({ code: "InvalidRequest" });
    await expect(client.job("abc").wait()).rejects.toThrow('there is no job "abc"');
  });

  test("progress comes, an aborted wait leaves the job running, and another process joins it", async () => {
    const { client, flags } = await setUp();
    const held = probe({ size: 4, holdFrom: 3 });
    const job = await client.start(held.input, { puzzle: "probe", concurrency: 1 });
    const enough = new AbortController();
    const onProgress = ({ done, size }) => done === 3 && enough.abort(`${done} of ${size}`);
    await expect(job.wait({ onProgress, signal: enough.signal })).rejects.toBe("3 of 4");
    expect(await client.job(job.id.slice(0, 8)).status()).toMatchObject({ status: "running", progress: { done: 3 } });

    const other = gridfanJson(["status", job.id, "--wait", ...flags]);
    held.release();
    expect(await other).toMatchObject({ code: 0, jobId: job.id, answer: { sum: 10 } });
    expect((await job.wait()).answer.sum).toBe(10);
  });

  test("a cancel ends the wait with a result, a new start resumes, and close ends a wait", async () => {
    const { client } = await setUp();
    const held = probe({ size: 3, holdFrom: 2 });
    const begin = () => client.start(held.input, { puzzle: { name: "probe" }, concurrency: 1 });
    const job = await begin();
    const waiting = job.wait();
    await until(async () => (await job.status()).progress.done === 2);
    expect(await job.cancel()).toMatchObject({ status: "cancelled" });
    expect(await waiting).toMatchObject({ status: "cancelled" });
    held.release();
    expect(await (await begin()).wait()).toMatchObject({ answer: { sum: 6 } });
    expect(held.solves().filter((chunk) => chunk !== "2-3")).toEqual(["0-1", "1-2"]);

    const endless = await client.start(probe({ size: 1, holdFrom: 0 }).input, { puzzle: "probe" });
    const rejected = expect(endless.wait()).rejects.toThrow("closed");
    await client.close();
    await rejected;
  });
});

test("it is a guest: two clients work side by side, and leave no output, handler, variable or file", async () => {
  const { endpoint, calls } = await startPipeline();
  const program = `
    const state = () => JSON.stringify([process.env, process.eventNames().filter((name) => /^SIG|exit/.test(name))]);
    const before = state();
    const { connect } = await import(${JSON.stringify(CLIENT)});
    const clients = await Promise.all([connect(), connect({ endpoint: ${JSON.stringify(endpoint)} })]);
    const jobs = await Promise.all(clients.map((client, index) => client.start(">" + ".".repeat(index + 1))));
    const visited = await Promise.all(jobs.map(async (job) => (await job.wait()).answer.visited));
    const listed = await Promise.all(clients.map(async (client) => (await client.jobs()).length));
    const signals = process.eventNames().filter((name) => /^SIG/.test(name));
    await Promise.all(clients.map((client) => client.close()));
    console.log(JSON.stringify({ visited, listed, signals, untouched: state() === before }));`;
  const dir = tempDir();
  const env = {
    TMPDIR: dir,
    AWS_PROFILE: "users-own",
    AWS_USE_FIPS_ENDPOINT: "true",
    AWS_ENDPOINT_URL_S3: "http://127.0.0.1:9",
    AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED: undefined,
  };
  const { code, stdout, stderr } = await start(process.execPath, ["--input-type=module", "-e", program], { env });
  expect([code, stderr]).toEqual([0, ""]);
  expect(JSON.parse(stdout)).toEqual({ visited: [2, 3], listed: [1, 1], signals: [], untouched: true });
  expect([readdirSync(dir), calls[0].caller]).toEqual([[], "gridfan-client"]);
});

test("an orchestrator that does not know a start, as in release 0.1.0, still runs the client's job", async () => {
  const { endpoint, runtime } = await startPipeline();
  runtime.server.prependListener("request", ({ headers }) => delete headers["x-amz-client-context"]);
  const held = probe({ size: 2, holdFrom: 1 });
  const job = await (await open({ endpoint })).start(held.input, { puzzle: "probe" });
  expect((await job.status()).status).toBe("running");
  held.release();
  expect((await job.wait()).answer.sum).toBe(3);
});
