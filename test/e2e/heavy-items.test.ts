/** Items that take most of a solver's time, its thread or its file descriptors. */

import { mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { App, Stack } from "aws-cdk-lib";
import { expect, test } from "vitest";
import { Gridfan } from "../../cdk/gridfan.js";
import { hostAssets, NODE_24 } from "../support/assets.js";
import { numbers, project } from "../support/batches.js";
import { GRIDFAN, start } from "../support/command.js";
import { tempDir } from "../support/files.js";

function withFiles(fields, count, content = (name) => name) {
  const made = project(`split: "files", ${fields}`);
  mkdirSync(made.path("in"));
  for (const name of numbers(count)) writeFileSync(made.path("in", name), content(name));
  return made;
}

test("items that keep the thread while others' files are on their way are each called once", async () => {
  const each = `atOnce: 8, async each(file, { write }) {
    await file.bytes();
    log(file.name);
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 3000);
    await write(file.name, Buffer.alloc(3_000_000));
  }`;
  const { gridfan, calls } = withFiles(each, 24);
  expect(await gridfan("run", "in", "--concurrency=2")).toMatchObject({
    code: 0,
    answer: { files: 24 },
    stats: { retries: 0 },
  });
  expect(calls().sort()).toEqual(numbers(24).sort());
});

test("an item can count on three quarters of --function-timeout", async () => {
  const { gridfan, calls } = project("each: (line) => (log(line), wait(5800))", { "list.txt": "a\nb\nc\nd\ne\nf\n" });
  const { code, stats } = await gridfan("run", "list.txt", "--function-timeout=8", "--concurrency=2");
  expect([code, stats.handovers > 0, calls().sort()]).toEqual([0, true, [..."abcdef"]]);
});

test("the remedy for an item that is too slow names the local flag", async () => {
  const { gridfan, failures } = project("each: () => wait(60_000)", { "list.txt": "a\n" });
  await gridfan("run", "list.txt", "--function-timeout=2");
  expect(failures()).toMatchObject([
    { error: { code: "ItemTimedOut", message: expect.stringMatching(/raise --function-timeout$/) } },
  ]);
});

/** All items are under way together, each with a stream that is half read and a file that is half written. */
const copyingAtOnce = (atOnce) => `atOnce: ${atOnce}, async each(file, { write }) {
  async function* slowly() {
    for await (const piece of file.stream()) { await wait(100); yield piece; }
  }
  await Promise.all([write("streamed/" + file.name, slowly()), write("whole/" + file.name, await file.bytes())]);
  return (await file.text()).length;
}`;
const withDescriptors = (count, ...command) => ["bash", "-c", `ulimit -n ${count} && exec "$@"`, "-", ...command];

async function limitedTo(count, { cwd, module }, ...args) {
  const [shell, ...words] = withDescriptors(count, process.execPath, GRIDFAN, ...args, "--program", module, "--json");
  const { code, stdout } = await start(shell, words, { cwd });
  return { code, ...JSON.parse(stdout) };
}

test.each([
  ["solve", 300, 256],
  ["run", 300, 256],
  ["run", 1000, 1024],
])("%s with atOnce: %i works within %i file descriptors", async (command, atOnce, descriptors) => {
  // The first file is longer than one range of a stream.
  const contentOf = (name) => `${name}\n`.repeat(name === "0" ? 1_000_000 : 20_000 / (name.length + 1));
  const made = withFiles(copyingAtOnce(atOnce), 2 * atOnce, contentOf);
  const ended = await limitedTo(descriptors, made, command, "in", "--concurrency=2");
  expect(ended).toMatchObject({ code: 0, answer: { items: 2 * atOnce, files: 4 * atOnce } });
  expect(ended.stats?.retries ?? 0).toBe(0);
  for (const name of readdirSync(made.path("in"))) {
    expect(readFileSync(made.path("mine-output/files/streamed", name), "utf8") === contentOf(name), name).toBe(true);
  }
});

test("a deployed solver with atOnce: 1000 stays within Lambda's 1,024 file descriptors", async () => {
  const outdir = join(tempDir(), "out");
  const app = new App({ outdir });
  new Gridfan(new Stack(app, "Test"), "Gridfan", { programs: [withFiles(copyingAtOnce(1000), 0).module] });
  app.synth();
  const node = join(tempDir(), "node");
  writeFileSync(node, `#!/bin/bash\nulimit -n 1024 && exec "${NODE_24}" "$@"\n`, { mode: 0o755 });
  const { store, invoke } = await hostAssets(outdir, "Test", [node]);
  for (const name of numbers(1000)) await store.put(`data/in/${name}`, name.repeat(30_000));
  expect(await invoke({ prefix: "data/in/", puzzle: "mine", concurrency: 1 })).toMatchObject({
    answer: { items: 1000, files: 2000 },
    stats: { retries: 0 },
  });
});

test("descriptors that the user's code has used up are not reported as bad input", async () => {
  const each = `async each(file, { write }) {
    const { openSync, closeSync } = process.getBuiltinModule("node:fs");
    const open = [];
    try { for (;;) open.push(openSync("/dev/null")); } catch {}
    await write("a", "a").finally(() => open.map((descriptor) => closeSync(descriptor)));
  }`;
  expect(await limitedTo(256, withFiles(each, 1), "solve", "in", "--concurrency=1")).toMatchObject({
    code: 1,
    error: { code: "TooManyOpenFiles", message: expect.stringContaining("ulimit -n") },
  });
});
