import { join } from "node:path";
import { InvokeCommand } from "@aws-sdk/client-lambda";
import { expect, test } from "vitest";
import { compileModules } from "../../bundling/compile.js";
import { project } from "../support/batches.js";
import { gridfan, gridfanJson } from "../support/command.js";
import { PROBE, probe, tempDir, tempFile } from "../support/files.js";
import { weaveGrid } from "../support/maps.js";
import { startPipeline } from "../support/pipeline.js";
import { synth } from "../support/synth.js";
import { environmentOf, grantsOf, needsOf, permits } from "../support/template.js";

test("the policies allow every call of full jobs, and every grant on S3 and Lambda is used", async () => {
  // Both items write one long stream's name, so that the second upload is aborted.
  const body = "async function* () { for (let n = 0; n < 9; n++) yield Buffer.alloc(2 ** 20); }()";
  const each = `each: (line, { write }) => write("a", ${body}).then(() => line)`;
  const batch = project(`key: (line) => line, ${each}`, { "list.txt": "a\nb\n" });
  const template = synth(() => ({ programs: [batch.module] }));
  const { endpoint, lambda, store, result, record, calls } = await startPipeline({
    functionTimeoutSeconds: 6,
    modules: compileModules([PROBE, "examples/logs/scan.ts", batch.module]),
  });
  await store.put("inputs/packed", weaveGrid(1100));
  await result("packed");
  const place = ["--endpoint", endpoint];
  expect(await gridfanJson(["run", "examples/logs/input", "--program=logs", ...place])).toMatchObject({ code: 0 });
  expect(
    await gridfanJson([
      "run",
      tempFile("large.log", "INFO\n".padStart(99).repeat(180_000)),
      "--program=logs",
      ...place,
    ]),
  ).toMatchObject({ code: 0 });
  const { error, out, jobId } = await gridfanJson(["run", "list.txt", "--program=mine", "--out=out", ...place], {
    cwd: batch.cwd,
  });
  expect([error.code, out]).toEqual(["ItemsFailed", "out"]);
  for (const into of [jobId.slice(0, 24), "named"]) {
    const args = ["run", "list.txt", "--program=mine", "--into", into, "--limit=2", ...place];
    expect((await gridfanJson(args, { cwd: batch.cwd })).error.code).toBe("ItemsFailed");
  }
  expect(await gridfanJson(["doctor", ...place])).toMatchObject({ code: 0 });
  // With a batch loaded, an orchestrator has 18 s. A call with a qualifier hands over too.
  await store.put("data/qualified", probe({ size: 90, msPerUnit: 200 }).input);
  const Payload = JSON.stringify({ key: "data/qualified", puzzle: "probe", concurrency: 1 });
  const qualified = lambda.send(
    new InvokeCommand({ FunctionName: "gridfan-orchestrator", Qualifier: "$LATEST", Payload }),
  );
  const slow = probe({ size: 90, msPerUnit: 200, padBytes: 300_000 });
  const ended = await gridfanJson(["run", "-", "--program=probe", "--concurrency=1", ...place], { input: slow.input });
  expect([ended.answer.sum, ended.stats.handovers > 0]).toEqual([slow.sum, true]);
  expect(JSON.parse((await qualified).Payload.transformToString()).status).toBe("running");
  await record(({ result }) => result.input.key === "data/qualified" && result.status === "succeeded");
  await gridfan(["status", (await result("packed")).jobId, "--report", join(tempDir(), "job.html"), ...place]);
  await store.put("inputs/probe/held", probe({ size: 1, holdFrom: 0 }).input);
  await gridfan(["cancel", (await record(({ result }) => result.status === "running")).result.jobId, ...place]);
  await result("probe/held");

  const roles = {
    "gridfan-orchestrator": "GridfanOrchestratorRole",
    "gridfan-solver": "GridfanSolverRole",
    "gridfan-client": "Runner",
  };
  for (const [name, role] of Object.entries(roles)) {
    const grants = grantsOf(template, role).filter(([action]) => /^(s3:|lambda:|sqs:GetQueueAttributes$)/.test(action));
    const own = calls.filter(({ caller }) => caller === name);
    const needs = own.flatMap(needsOf);
    if (own.some(({ status }) => status === 404)) needs.push(["s3:ListBucket", "arn:aws:s3:::gridfan"]);
    const distinct = [...new Map(needs.map((need) => [JSON.stringify(need), need])).values()];
    for (const need of distinct) expect(await permits(grants, need), `${name}: ${need}`).toBe(true);
    const unused = [];
    for (const grant of grants) {
      const uses = await Promise.all(
        distinct.filter(([action]) => action === grant[0]).map((need) => permits([grant], need)),
      );
      if (!uses.includes(true)) unused.push(grant.join(" "));
    }
    // A person also uses the AWS CLI, to upload in parts and to read results.
    const forPeople = [
      "s3:GetObject arn:aws:s3:::gridfan/results/*",
      "s3:AbortMultipartUpload arn:aws:s3:::gridfan/inputs/*",
      "s3:AbortMultipartUpload arn:aws:s3:::gridfan/data/*",
    ];
    // The CDK grants a failure destination this along with sending.
    const ofDestination = expect.stringMatching(/^sqs:GetQueueAttributes/);
    // An orchestrator that can get no solver needs all that a solver does.
    const asSolver = "s3:AbortMultipartUpload arn:aws:s3:::gridfan/outputs/*/files/*";
    const others = role.includes("Orchestrator") ? [ofDestination, asSolver] : [];
    expect(unused, name).toEqual(role === "Runner" ? forPeople : others);
  }
});

test("without a batch no function may write outputs, and with one a solver may write only their files", async () => {
  const mayWrite = (template, role, key) =>
    permits(grantsOf(template, `Gridfan${role}Role`), ["s3:PutObject", `arn:aws:s3:::gridfan/outputs/job/${key}`]);
  const [plain, withBatch] = [synth(), synth(() => ({ programs: ["examples/filter/batch.ts"] }))];
  const asked = [
    mayWrite(plain, "Orchestrator", "records/a"),
    mayWrite(plain, "Solver", "files/a"),
    mayWrite(withBatch, "Solver", "records/a"),
    mayWrite(withBatch, "Solver", ".log/a"),
    mayWrite(withBatch, "Solver", "files/a"),
  ];
  expect(await Promise.all(asked)).toEqual([false, false, false, false, true]);
  expect(JSON.parse(environmentOf(withBatch, "orchestrator").GRIDFAN_BATCHES)).toMatchObject([
    ["filter", { writesOutput: true }],
  ]);
});
