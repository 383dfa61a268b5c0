import { spawn } from "node:child_process";
import { once } from "node:events";
import { chownSync, cpSync, existsSync, mkdirSync, readdirSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { GRIDFAN, gridfan } from "../support/command.js";
import { folderOf, PROBE, probe, ROOT, tempDir, until } from "../support/files.js";

/** A `run` that stays in the middle of its job. */
async function heldRun(TMPDIR) {
  const job = probe({ size: 1, holdFrom: 0 });
  const before = readdirSync(TMPDIR);
  const running = gridfan(["run", "-", "--program", PROBE], { input: job.input, env: { TMPDIR } });
  await until(() => job.solves().length > 0);
  return { job, running, name: readdirSync(TMPDIR).find((name) => !before.includes(name)) };
}

async function kill({ running }) {
  running.child.kill("SIGKILL");
  await running;
}

async function runAnother(TMPDIR, flags = []) {
  expect(await gridfan(["run", "-", ...flags], { input: ">.", env: { TMPDIR } })).toMatchObject({ code: 0 });
}

test("the next command removes a killed run's folder, and not a live one's", async () => {
  const dir = tempDir();
  const [live, killed] = [await heldRun(dir), await heldRun(dir)];
  await kill(killed);
  await runAnother(dir);
  expect(readdirSync(dir)).toEqual([live.name]);
  live.job.release();
  expect(await live.running).toMatchObject({ code: 0 });
});

test("nothing else is removed, and no link is followed", async () => {
  const [dir, outside] = [tempDir(), folderOf({ precious: "x", "gridfan-temporary": "" })];
  const killed = await heldRun(dir);
  await kill(killed);
  const named = (suffix) => join(dir, killed.name.slice(0, -6) + suffix);
  const copyTo = (path) => cpSync(join(dir, killed.name), path, { recursive: true });
  copyTo(join(dir, killed.name.replace(/-[0-9a-f]{12}-/, "-0123456789ab-")));
  copyTo(named("backup.1"));
  mkdirSync(named("byhand"));
  writeFileSync(join(named("byhand"), "precious"), "x");
  writeFileSync(named("afile0"), "x");
  symlinkSync(outside, named("alink0"));
  symlinkSync(outside, join(dir, killed.name, "link"));
  // Only root can give a folder to another user.
  if (process.geteuid() === 0) {
    copyTo(named("theirs"));
    chownSync(named("theirs"), 12345, 12345);
  }
  const others = readdirSync(dir, { recursive: true }).filter((path) => !path.startsWith(killed.name));
  await runAnother(dir);
  expect(readdirSync(dir, { recursive: true }).sort()).toEqual(others.sort());
  expect(existsSync(join(outside, "precious"))).toBe(true);
});

test("a killed run's folder is kept once it has been given as a data folder", async () => {
  const dir = tempDir();
  const killed = await heldRun(dir);
  await kill(killed);
  await runAnother(dir, ["--data-dir", join(dir, killed.name)]);
  await runAnother(dir);
  expect(readdirSync(join(dir, killed.name))).toContain("gridfan-buckets");
});

test("a command that is killed while it copies standard input leaves nothing", async () => {
  const TMPDIR = tempDir();
  const args = [GRIDFAN, "solve", "-", "--program", join(ROOT, "test/support/checksum-scan.ts")];
  const child = spawn(process.execPath, args, { env: { ...process.env, TMPDIR } });
  onTestFinished(() => child.kill("SIGKILL"));
  // No pipe holds this much, so the write ends only after the command has begun to copy it.
  await new Promise((resolve) => child.stdin.write(Buffer.alloc(4 * 2 ** 20, "a line\n"), resolve));
  child.kill("SIGKILL");
  await once(child, "close");
  expect(readdirSync(TMPDIR)).toEqual([]);
});
