/** Code that never returns, or that fills the memory, on the local runtime. */
import { InvokeCommand } from "@aws-sdk/client-lambda";
import { expect, test } from "vitest";
import { gridfanJson, serve } from "../support/command.js";
import { probe, tempDir, tempFile, until } from "../support/files.js";
import { weaveGrid } from "../support/maps.js";
import { startPipeline } from "../support/pipeline.js";

const input = weaveGrid(130);
const puzzleWith = (badUnit) =>
  tempFile(
    "puzzle.ts",
    `export default { name: "mine", parse: () => 0, plan: () => ({ size: 4, chunkSize: 2 }), reduce: () => 1,
      solve(_, { start, end }) { if (start <= 3 && 3 < end) { ${badUnit} } return 0; } };`,
  );
const call = ({ lambda }) => lambda.send(new InvokeCommand({ FunctionName: "gridfan-solver", Payload: "{}" }));

test("a function that overruns is stopped, and holds its slot until then", async () => {
  const pipeline = await startPipeline({ accountConcurrency: 1, functionTimeoutSeconds: 5 });
  const job = probe({ size: 1, hangInParse: true });
  const reply = pipeline.run(job.input);
  await until(() => job.parses().length > 0);
  await expect(call(pipeline)).rejects.toMatchObject({ name: "TooManyRequestsException", Reason: expect.any(String) });
  expect(await reply).toEqual({ errorType: "Sandbox.Timedout", errorMessage: "Task timed out after 5.00 seconds" });
  expect((await call(pipeline)).StatusCode).toBe(200);
});

test("a solve that never returns is named", async () => {
  const args = ["run", "-", "--program", puzzleWith("for (;;);"), "--function-timeout", 4];
  const { code, error } = await gridfanJson(args, { input: "x" });
  expect([code, error.message]).toEqual([1, expect.stringMatching(/unit 3 alone timed out.*may loop/)]);
});

test("a solve that pushes onto one array forever ends only its solver", async () => {
  const { endpoint } = await serve([
    "--data-dir",
    tempDir(),
    "--program",
    puzzleWith("for (const all = []; ; ) all.push(0);"),
  ]);
  const { code, error } = await gridfanJson(["run", "-", "--program", "mine", "--endpoint", endpoint], { input: "x" });
  // Later versions of V8 throw where earlier ones end the process.
  expect([code, error.message]).toEqual([
    1,
    expect.stringMatching(/unit 3 alone ran out of memory|Invalid array length/),
  ]);
  expect(await gridfanJson(["run", "-", "--endpoint", endpoint], { input })).toMatchObject({ code: 0 });
});
