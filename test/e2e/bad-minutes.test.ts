/** Spells and bad code on the local runtime, with real clocks. */
import { expect, test } from "vitest";
import { solve } from "../../shared/library.js";
import { gridfan, gridfanJson, serve } from "../support/command.js";
import { tempDir, tempFile, until } from "../support/files.js";
import { weaveGrid } from "../support/maps.js";
import { connect } from "../support/pipeline.js";

const input = weaveGrid(130);
const puzzleWith = (badUnit) =>
  tempFile(
    "puzzle.ts",
    `export default { name: "mine", parse: () => 0, plan: () => ({ size: 4, chunkSize: 2 }), reduce: () => 1,
      solve(_, { start, end }) { if (start <= 3 && 3 < end) { ${badUnit} } return 0; } };`,
  );

test.each([
  ["s3=4", "S3"],
  ["lambda=4", "Lambda"],
])("run waits out --outage %s, and says so", async (outage, service) => {
  const { code, stdout, stderr } = await gridfan(["run", "-", "--json", "--outage", outage], { input });
  expect([code, JSON.parse(stdout).answer]).toEqual([0, solve(input)]);
  expect(stderr).toMatch(new RegExp(`^waiting for ${service}: .*\\n$`));
});

test("an upload waits for a solver that is being woken, and status says so", async () => {
  const { endpoint } = await serve(["--data-dir", tempDir(), "--outage", "solver=12"]);
  const { store, result } = connect(endpoint);
  await store.put("inputs/a", input);
  await until(async () =>
    (await gridfan(["status", "--endpoint", endpoint])).stdout.includes("0%, waiting for Lambda"),
  );
  expect(await result("a")).toMatchObject({ answer: solve(input), stats: { retries: 0 } });
});

test("a solve that never returns is named", async () => {
  const args = ["run", "-", "--puzzle", puzzleWith("for (;;);"), "--function-timeout", 4];
  const { code, error } = await gridfanJson(args, { input: "x" });
  expect([code, error.message]).toEqual([1, expect.stringMatching(/unit 3 alone timed out.*may loop/)]);
});

test("a solve that pushes onto one array forever ends only its solver", async () => {
  const { endpoint } = await serve([
    "--data-dir",
    tempDir(),
    "--puzzle",
    puzzleWith("for (const all = []; ; ) all.push(0);"),
  ]);
  const { code, error } = await gridfanJson(["run", "-", "--puzzle", "mine", "--endpoint", endpoint], { input: "x" });
  // Later versions of V8 throw where earlier ones end the process.
  expect([code, error.message]).toEqual([
    1,
    expect.stringMatching(/unit 3 alone ran out of memory|Invalid array length/),
  ]);
  expect(await gridfanJson(["run", "-", "--endpoint", endpoint], { input })).toMatchObject({ code: 0 });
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
