import { readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { holderOf } from "../../local/data-dir.js";
import { solve } from "../../shared/library.js";
import { gridfan, gridfanJson, serve } from "../support/command.js";
import { PROBE, probe, tempDir, tempFile, until } from "../support/files.js";
import { weaveGrid } from "../support/maps.js";
import { connect } from "../support/pipeline.js";

const input = weaveGrid(130);
const answer = solve(input);

test("run answers through several solvers, and leaves no files", async () => {
  const dir = tempDir();
  const { code, stdout, stderr } = await gridfan(["run", tempFile("a b+%&ü.txt", input)], {
    cwd: dir,
    env: { TMPDIR: dir },
  });
  expect(code).toBe(0);
  expect(stdout).toMatch(new RegExp(`^Part 1.* ${answer.visited}\nPart 2.* ${answer.loops}\n$`));
  expect(stderr).toMatch(/^job \w+: 6 chunks, \d solver invocations, .* on the local runtime\n$/);
  expect(readdirSync(dir)).toEqual([]);
});

test("bad input exits 2 with its place", async () => {
  const { code, stderr } = await gridfan(["run", "-"], { input: "..\n^?" });
  expect([code, stderr]).toEqual([2, 'gridfan: line 2, column 2: found "?", expected ".", "#" or a guard (^ > v <)\n']);
});

test("the user's own AWS settings reach neither the client nor a function", async () => {
  const env = {
    AWS_PROFILE: "users-own",
    AWS_SESSION_TOKEN: "users-own",
    AWS_CONFIG_FILE: tempFile("config", "[profile users-own]\nuse_fips_endpoint = true\n"),
    AWS_ENDPOINT_URL_S3: "http://127.0.0.1:9/users-own",
    AWS_ENDPOINT_URL_LAMBDA: "http://127.0.0.1:9/users-own",
    AWS_USE_DUALSTACK_ENDPOINT: "true",
    AWS_REGION: "users-own!",
  };
  const ended = await gridfanJson(["run", "-", "--program", PROBE, "--option", "note=ü 100%"], {
    input: probe({ size: 2 }).input,
    env,
  });
  expect(ended.answer).toMatchObject({ sum: 3, leaked: [], note: "ü 100%" });
});

test("--verbose shows the functions' logs on standard error", async () => {
  const { stdout, stderr } = await gridfan(["run", "-", "--json", "--verbose"], { input });
  expect(stderr).toContain(`"jobId":"${JSON.parse(stdout).jobId}","chunk":"0-`);
});

test("a mix of faults leaves the answer exact", async () => {
  const faults = ["crash=0.1", "throttle=0.3", "reset=0.1", "storage=0.05", "duplicate=1"].flatMap((fault) => [
    "--fault",
    fault,
  ]);
  const { stats, ...ended } = await gridfanJson(["run", "-", "--chunks", 40, ...faults], { input });
  expect(ended).toMatchObject({ code: 0, answer });
  expect(stats.invocations - stats.retries - stats.duplicates + stats.selfSolved).toBeLessThanOrEqual(40);
  expect(Math.min(stats.retries, stats.throttles)).toBeGreaterThan(0);
});

test("Ctrl-C cancels the job and leaves nothing running, and a second run resumes it", async () => {
  const [job, dir] = [probe({ size: 6, holdFrom: 4 }), tempDir()];
  const args = ["run", "-", "--program", PROBE, "--concurrency", 1, "--data-dir", dir];
  const running = gridfan([...args, "--json"], { input: job.input });
  await until(() => job.solves().length === 5);
  running.child.kill("SIGINT");
  const { code, stdout } = await running;
  expect([code, JSON.parse(stdout).status, await holderOf(dir)]).toEqual([130, "cancelled", undefined]);
  expect((await gridfanJson(["status", "--data-dir", dir])).jobs).toMatchObject([{ status: "cancelled" }]);
  job.release();
  expect(await gridfanJson(args, { input: job.input })).toMatchObject({
    answer: { sum: 21 },
    stats: { invocations: 2 },
  });
});

test("status shows a remote job's progress, and cancel ends the run that waits for it", async () => {
  const [job, dir] = [probe({ size: 4, holdFrom: 3 }), tempDir()];
  const { endpoint } = await serve(["--data-dir", dir, "--program", PROBE]);
  const running = gridfanJson(["run", "-", "--program", "probe", "--concurrency", 1, "--endpoint", endpoint], {
    input: job.input,
  });
  const { jobId } = (await connect(endpoint).record(({ progress }) => progress.done === 3)).result;
  expect((await gridfan(["status", "--endpoint", endpoint])).stdout).toMatch(
    new RegExp(`${jobId} +running, 75% +probe`),
  );
  const shown = await gridfanJson(["status", jobId.slice(0, 6), "--data-dir", dir]);
  expect(shown).toMatchObject({ code: 0, jobId, status: "running", progress: { done: 3, size: 4 } });
  expect(await gridfanJson(["cancel", jobId, "--endpoint", endpoint])).toMatchObject({ code: 0, status: "cancelled" });
  expect(await running).toMatchObject({ code: 1, status: "cancelled" });
  expect(job.solves()).toHaveLength(4);
  expect(await gridfan(["cancel", "abc", "--endpoint", endpoint])).toMatchObject({ code: 2 });
});

test("Ctrl-C cancels a remote job though the user's clock is a minute fast", async () => {
  const job = probe({ size: 1, holdFrom: 0 });
  const { endpoint } = await serve(["--data-dir", tempDir(), "--program", PROBE]);
  const fast = tempFile("fast.cjs", "const { now } = Date; Date.now = () => now() + 60_000;");
  const options = { input: job.input, env: { NODE_OPTIONS: `--require=${fast}` } };
  const running = gridfan(["run", "-", "--program", "probe", "--endpoint", endpoint, "--json"], options);
  await until(() => job.solves().length > 0);
  expect((await gridfan(["status", "--endpoint", endpoint], options)).stdout).toContain("running, 0%");
  running.child.kill("SIGINT");
  expect(JSON.parse((await running).stdout).status).toBe("cancelled");
  job.release();
  expect(await gridfanJson(["run", "-", "--program", "probe", "--endpoint", endpoint], options)).toMatchObject({
    code: 0,
  });
});

test("a run joins serve on its folder, but not with its own code, and never another run", async () => {
  const [served, busy, job] = [tempDir(), tempDir(), probe({ size: 1, holdFrom: 0 })];
  const refused = { code: 2, error: { message: expect.stringContaining("has it open") } };
  await serve(["--data-dir", served, "--program", PROBE]);
  expect(await gridfanJson(["run", "-", "--data-dir", served], { input })).toMatchObject({ answer });
  const withOwnCode = (dir) => gridfanJson(["run", "-", "--program", PROBE, "--data-dir", dir], { input: job.input });
  expect(await withOwnCode(served)).toMatchObject(refused);
  const first = withOwnCode(busy);
  await until(() => job.solves().length > 0);
  expect(await gridfanJson(["run", "-", "--data-dir", busy], { input })).toMatchObject(refused);
  job.release();
  expect(await first).toMatchObject({ code: 0 });
});

test("a closed pipe is no error, and leaves no files either", async () => {
  const dir = tempDir();
  const running = gridfan(["run", "-", "--json"], { input, env: { TMPDIR: dir } });
  running.child.stdout.destroy();
  expect(await running).toMatchObject({ code: 0, stderr: "" });
  expect(readdirSync(dir)).toEqual([]);
});

test("a finished job cannot be cancelled, and a key stays text in the list", async () => {
  const dir = tempDir();
  const { jobId } = await gridfanJson(["run", tempFile("a\x1b[2J\n.txt", input), "--data-dir", dir]);
  expect(await gridfan(["cancel", jobId, "--data-dir", dir])).toMatchObject({
    code: 1,
    stderr: expect.stringContaining("already succeeded"),
  });
  expect((await gridfan(["status", "--data-dir", dir])).stdout).toContain("a\\u001b[2J\\u000a.txt");
});

test("changed code never gets the old code's result, and the same code does", async () => {
  const dir = tempDir();
  const steps = "parse: () => 0, plan: () => ({ size: 1, chunkSize: 1 }), solve: () => value, reduce: ([part]) => part";
  writeFileSync(join(dir, "puzzle.ts"), `import { value } from "./value"; export default { name: "mine", ${steps} };`);
  const runWith = (value) => {
    writeFileSync(join(dir, "value.ts"), `export const value = ${value};`);
    return gridfanJson(["run", "-", "--program", "./puzzle.ts", "--data-dir", "data"], { cwd: dir, input: "x" });
  };
  const [first, second, third] = [await runWith(1), await runWith(2), await runWith(1)];
  expect([first.answer, second.answer]).toEqual([1, 2]);
  expect(third).toEqual({ ...first, reused: true });
});

test("run --detach leaves a job at serve, and status --wait follows it", async () => {
  const job = probe({ size: 3, holdFrom: 1 });
  const { endpoint } = await serve(["--data-dir", tempDir(), "--program", PROBE]);
  const detached = await gridfan(["run", "-", "--program=probe", "--detach", "--endpoint", endpoint], {
    input: job.input,
  });
  expect(detached).toEqual({ code: 0, stdout: expect.stringMatching(/^[0-9a-f]{28}\n$/), stderr: "" });
  const waiting = gridfanJson(["status", detached.stdout.trim(), "--wait", "--endpoint", endpoint]);
  await until(() => job.solves().length === 3);
  job.release();
  expect(await waiting).toMatchObject({ code: 0, answer: { sum: 6 } });
});

test("status --wait outlasts the run whose runtime it joined", async () => {
  const [job, dir] = [probe({ size: 1, holdFrom: 0 }), tempDir()];
  const running = gridfanJson(["run", "-", "--program", PROBE, "--data-dir", dir], { input: job.input });
  await until(() => job.solves().length > 0);
  const { jobs } = await gridfanJson(["status", "--data-dir", dir]);
  const waiting = gridfanJson(["status", jobs[0].jobId, "--wait", "--data-dir", dir]);
  await gridfanJson(["status", "--data-dir", dir]);
  job.release();
  expect(await waiting).toMatchObject({ code: 0, answer: (await running).answer });
});

test("a TMPDIR that is missing is an error that names it", async () => {
  const TMPDIR = join(tempDir(), "missing");
  const { code, error } = await gridfanJson(["run", "-"], { input, env: { TMPDIR } });
  expect([code, error.message]).toEqual([2, expect.stringContaining(TMPDIR)]);
});

test("--max-cost fails the job, and is no part of its id", async () => {
  const args = ["run", "-", "--data-dir", tempDir()];
  const stopped = await gridfanJson([...args, "--max-cost", "0.0000001"], { input });
  expect(stopped).toMatchObject({ code: 1, error: { code: "CostLimit" }, stats: { invocations: 0 } });
  expect(await gridfanJson(args, { input })).toMatchObject({ jobId: stopped.jobId, answer });
});
