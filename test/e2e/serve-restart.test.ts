/** What a `serve` that is killed had accepted or done is not lost. */
import { connect as connectClient } from "gridfan/client";
import { expect, onTestFinished, test } from "vitest";
import { solve } from "../../shared/library.js";
import { serve } from "../support/command.js";
import { PROBE, probe, tempDir } from "../support/files.js";
import { weaveGrid } from "../support/maps.js";
import { connect } from "../support/pipeline.js";
import { doneWith, eachOnce, KEY, SERIAL } from "../support/probe-job.js";

test("after kill -9 of serve, a restart and an invoke redo no checkpointed chunk", async () => {
  const job = probe({ size: 10, holdFrom: 6 });
  const args = ["--data-dir", tempDir(), "--program", PROBE];
  const first = await serve(args);
  await connect(first.endpoint).store.put(KEY, job.input, SERIAL);
  await connect(first.endpoint).record(doneWith(6));
  first.running.child.kill("SIGKILL");
  await first.running;
  job.release();

  const { invoke, read } = connect((await serve(args)).endpoint);
  const reply = await invoke({ key: KEY });
  expect(reply).toMatchObject({ answer: { sum: 55 }, stats: { chunks: 10, invocations: 10 } });
  expect(job.solves()).toEqual([...eachOnce(7), ...eachOnce(10).slice(6)]);
  expect(await read("results/probe/a.json")).toEqual(reply);
});

test("60 uploads that a killed serve had accepted all get their result after a restart", async () => {
  const args = ["--data-dir", tempDir(), "--account-concurrency", 6];
  const first = await serve(args);
  const maps = Array.from({ length: 60 }, (_, seed) => weaveGrid(20, seed));
  const { store } = connect(first.endpoint);
  await Promise.all(maps.map((map, index) => store.put(`inputs/${index}`, map)));
  first.running.child.kill("SIGKILL");
  await first.running;
  const { result } = connect((await serve(args)).endpoint);
  for (const [index, map] of maps.entries()) expect((await result(index)).answer).toEqual(solve(map));
});

test("an upload in parts that a restart of serve cuts short begins again, and its job gets its answer", async () => {
  const args = ["--data-dir", tempDir(), "--program", PROBE];
  const { endpoint, running } = await serve(args);
  const client = await connectClient({ endpoint });
  onTestFinished(() => client.close());
  const input = probe({ size: 3 }).input.padEnd(48 * 2 ** 20);
  const sent = [];
  const onProgress = ({ phase, done }) => {
    if (phase !== "upload") return;
    sent.push(done);
    if (done > 0) running.child.kill("SIGKILL");
  };
  const restarted = running.then(() => serve([...args, "--port", new URL(endpoint).port]));
  const [job] = await Promise.all([client.start(input, { puzzle: "probe", onProgress }), restarted]);
  expect(await job.wait()).toMatchObject({ answer: { sum: 6 } });
  expect(sent.lastIndexOf(0)).toBeGreaterThan(sent.findIndex((done) => done > 0));
  expect([Math.max(...sent), sent.at(-1)]).toEqual([input.length, input.length]);
});
