/** Commands run under `ulimit -f`. A runtime in this process gets a disk whose size the test sets. */
import { existsSync, mkdirSync, readdirSync, statSync, writeFileSync } from "node:fs";
import { constants } from "node:os";
import { join } from "node:path";
import { InvokeCommand } from "@aws-sdk/client-lambda";
import { expect, onTestFinished, test, vi } from "vitest";
import { startRuntime } from "../../local/runtime.js";
import { GRIDFAN, start } from "../support/command.js";
import { probe, ROOT, tempDir, tempFile, until } from "../support/files.js";
import { startPipeline } from "../support/pipeline.js";

/** Given a path and a number of bytes to write there, `check` throws if they do not fit. */
const disk = vi.hoisted(() => ({ check: undefined }));
vi.mock("node:fs", async (importOriginal) => {
  const fs = await importOriginal();
  const checked = (write) => (file, data, options) => {
    disk.check?.(String(file), Buffer.byteLength(data));
    return write(file, data, options);
  };
  return { ...fs, writeFileSync: checked(fs.writeFileSync), appendFileSync: checked(fs.appendFileSync) };
});

const [KIB, MIB] = [2 ** 10, 2 ** 20];
const CHECKSUM = join(ROOT, "test/support/checksum-scan.ts");
const NO_SPACE = { code: "ENOSPC" };
const OVER_QUOTA = { code: "Unknown system error", errno: -constants.errno.EDQUOT };

const bytesIn = (dir) =>
  readdirSync(dir, { recursive: true })
    .map((name) => statSync(join(dir, name)))
    .reduce((sum, stats) => sum + (stats.isFile() ? stats.size : 0), 0);

function refuseWrites(isRefused, error = NO_SPACE) {
  disk.check = (file, bytes) => {
    if (isRefused(file, bytes)) throw Object.assign(new Error("no room"), error);
  };
  onTestFinished(() => {
    disk.check = undefined;
  });
}

/** From now on, only so many more bytes fit in the folder. */
function leaveRoom(dir, room, error) {
  const size = bytesIn(dir) + room;
  refuseWrites((_, bytes) => bytesIn(dir) + bytes > size, error);
}

async function withFileLimit(kib, args, options) {
  const script = `ulimit -f ${kib} && exec "$@"`;
  const { code, stdout } = await start(
    "bash",
    ["-c", script, "-", process.execPath, GRIDFAN, ...args, "--json"],
    options,
  );
  return { code, ...JSON.parse(stdout) };
}

const diskFullIn = (dir) => ({ code: "DiskFull", message: expect.stringContaining(`no room in the folder "${dir}`) });

test.each([
  ["one request", 2 * MIB, 1024],
  ["a part", 17 * MIB, 1024],
  ["the joining of its parts", 17 * MIB, 10 * 1024],
])("an upload with no room for %s fails, and stores nothing", async (_, bytes, limitKib) => {
  const [dir, file] = [tempDir(), tempFile("lines", Buffer.alloc(bytes, "a line\n"))];
  const ended = await withFileLimit(limitKib, ["run", file, "--program", CHECKSUM, "--data-dir", dir]);
  expect(ended).toMatchObject({ code: 1, error: diskFullIn(dir) });
  expect(ended.error.message).toMatch(/ulimit -f.*--data-dir/);
  expect(readdirSync(dir, { recursive: true }).sort()).toEqual([
    "gridfan-buckets",
    "gridfan-buckets/gridfan",
    "gridfan-data.json",
  ]);
});

test.each(["run", "solve"])("%s fails if standard input has no room, and leaves no files", async (command) => {
  const TMPDIR = tempDir();
  const options = { input: Buffer.alloc(2 * MIB, "a line\n"), env: { TMPDIR } };
  const ended = await withFileLimit(1024, [command, "-", "--program", CHECKSUM], options);
  expect(ended).toMatchObject({ code: 1, error: diskFullIn(TMPDIR) });
  expect([ended.error.message, readdirSync(TMPDIR)]).toEqual([expect.stringContaining("TMPDIR"), []]);
});

test("a runtime that has no room to start says so", async () => {
  const dir = tempDir();
  const failed = { code: 1, error: diskFullIn(dir) };
  expect(await withFileLimit(0, ["run", "-"], { input: ">.", env: { TMPDIR: dir } })).toMatchObject(failed);
  expect(readdirSync(dir)).toEqual([]);
  expect(await withFileLimit(0, ["run", "-", "--data-dir", dir], { input: ">." })).toMatchObject(failed);
});

test("a job runs although the limit on files is too low for the reserve", async () => {
  expect(await withFileLimit(64, ["run", "-"], { input: ">." })).toMatchObject({ code: 0, answer: { visited: 2 } });
});

test("a runtime starts on a disk that a killed one has filled with drafts", async () => {
  const dataDir = tempDir();
  await (await startRuntime({ dataDir })).close();
  mkdirSync(join(dataDir, "gridfan-scratch"));
  writeFileSync(join(dataDir, "gridfan-scratch/draft-0"), Buffer.alloc(MIB));
  leaveRoom(dataDir, 0);
  expect(await (await startPipeline({ dataDir })).store.put("a", "1")).toBeDefined();
});

test.each([NO_SPACE, OVER_QUOTA])(
  "after $code the reserve is kept for job records, until there is room",
  async (error) => {
    const dataDir = tempDir();
    const hasReserve = () => existsSync(join(dataDir, "gridfan-reserve"));
    const { store, read } = await startPipeline({ dataDir });
    await store.put("a", '"old"');
    expect(hasReserve()).toBe(true);
    leaveRoom(dataDir, 0, error);
    await expect(store.put("a", '"new"')).rejects.toMatchObject(diskFullIn(dataDir));
    await expect(store.put("b", "1")).rejects.toMatchObject(diskFullIn(dataDir));
    const checkpoint = (name) => store.put(`jobs/a/checkpoints/${name}.json`, Buffer.alloc(100 * KIB));
    await checkpoint("first");
    await expect(checkpoint("second")).rejects.toMatchObject(diskFullIn(dataDir));
    await store.put("jobs/a/job.json", '"failed"');
    await store.put("results/a.json", '"failed"');
    expect([await read("a"), hasReserve()]).toEqual(["old", false]);
    leaveRoom(dataDir, MIB);
    await store.put("a", '"new"');
    expect([await read("a"), hasReserve()]).toEqual(["new", true]);
  },
);

test("a job that fills the disk is recorded as failed, and succeeds once there is room", async () => {
  const dataDir = tempDir();
  const pipeline = await startPipeline({ dataDir });
  const { input, sum } = probe({ size: 4, padBytes: 300 * KIB });
  const run = () => pipeline.run(input);
  leaveRoom(dataDir, 100 * KIB);
  expect(await run()).toMatchObject({ status: "failed", error: diskFullIn(dataDir) });
  expect((await pipeline.record(() => true)).result).toMatchObject({ status: "failed", error: diskFullIn(dataDir) });
  leaveRoom(dataDir, 10 * MIB);
  expect(await run()).toMatchObject({ answer: { sum } });
});

test("an upload or an invoke whose event has no room is refused, and the old object stays", async () => {
  const dataDir = tempDir();
  const { store, lambda, read } = await startPipeline({ dataDir, lasting: true });
  await store.put("inputs/a", '"old"');
  refuseWrites((file) => file.includes("gridfan-events"));
  await expect(store.put("inputs/a", '"new"')).rejects.toMatchObject(diskFullIn(dataDir));
  expect(await read("inputs/a")).toBe("old");
  const event = new InvokeCommand({ FunctionName: "gridfan-orchestrator", InvocationType: "Event" });
  await expect(lambda.send(event)).rejects.toMatchObject({ name: "DiskFull", $metadata: { httpStatusCode: 507 } });
});

test("an event is tried again although its count of tries has no room", async () => {
  const failures = [];
  const onEventFailed = (description) => failures.push(description);
  const { lambda } = await startPipeline({
    dataDir: tempDir(),
    lasting: true,
    eventRetryDelaysMs: [0, 0],
    onEventFailed,
  });
  let saves = 0;
  refuseWrites((file) => file.includes("gridfan-events") && ++saves > 1);
  const Payload = JSON.stringify({ handover: { depth: 0 }, request: { bucket: "no-such-bucket", prefix: "" } });
  await lambda.send(new InvokeCommand({ FunctionName: "gridfan-orchestrator", InvocationType: "Event", Payload }));
  await until(() => failures.length > 0);
  expect(failures).toEqual([expect.stringContaining("failed 3 times")]);
});
