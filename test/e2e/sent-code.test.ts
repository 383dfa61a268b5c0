/** Sent code on a stack: its grants, its deployed bundles, real native packages, and the project that `init` writes. */
import { readdirSync, readFileSync, statSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { compileModules } from "../../bundling/compile.js";
import { trySending } from "../../client/start/send-code.js";
import { bucketOn, createS3Client } from "../../shared/aws/s3.js";
import { releaseDigest } from "../../shared/aws/version.js";
import { systemClock } from "../../shared/clock.js";
import { fetchModule, sendModule } from "../../shared/jobs/sent-code.js";
import { CDK, hostAssets, NODE_24_ON_ARM64 } from "../support/assets.js";
import { gridfanJson, succeed } from "../support/command.js";
import { ROOT, tempDir } from "../support/files.js";
import { dependency, env, installFrom, packed } from "../support/installed.js";
import { installed, projectOf, readerOf, scanOf } from "../support/packages.js";
import { startPipeline } from "../support/pipeline.js";
import { DEPLOYED, relayTo, serverOf, standIn } from "../support/stack.js";
import { synth } from "../support/synth.js";
import { functionOf, grantsOf, needsOf, permits, resourcesOf } from "../support/template.js";

const CODE_BUCKET = "arn:aws:s3:::gridfan-sent-code";
const ROLES = ["GridfanOrchestratorRole", "GridfanSolverRole", "Runner", "Sender"];

test("only grantSendCode can write code, and grantRun cannot even read it", async () => {
  const template = synth(() => ({ acceptsCode: true }));
  const whoMay = async (action, arn) => {
    const verdicts = await Promise.all(ROLES.map((role) => permits(grantsOf(template, role), [action, arn])));
    return ROLES.filter((_, index) => verdicts[index]);
  };
  for (const arn of [`${CODE_BUCKET}/modules/a`, `${CODE_BUCKET}/packages/a`]) {
    expect(await whoMay("s3:PutObject", arn)).toEqual(["Sender"]);
    expect(await whoMay("s3:GetObject", arn)).toEqual(ROLES.filter((role) => role !== "Runner"));
    expect(await whoMay("s3:DeleteObject", arn)).toEqual([]);
  }
  for (const action of ["s3:PutBucketPolicy", "s3:PutLifecycleConfiguration"])
    expect(await whoMay(action, CODE_BUCKET)).toEqual([]);
  const rules = resourcesOf(template, "AWS::S3::Bucket")[1].Properties.LifecycleConfiguration.Rules;
  expect(rules).toMatchObject([
    { Prefix: "modules/", ExpirationInDays: 30 },
    { Prefix: "packages/", ExpirationInDays: 37 },
    {},
  ]);
  expect(JSON.stringify(synth())).not.toMatch(/CodeBucket|CODE_BUCKET|modules\//);
});

test("the policies allow every call of a sent job and of its logs", async () => {
  const template = synth(() => ({ acceptsCode: true }));
  const { endpoint, calls } = await startPipeline({ acceptsCode: true, modules: [] });
  const source =
    'import text from "p"; export default { name: "mine", each(line, { write }) { console.log(line); return write("a", text).then(() => line); } };';
  const cwd = projectOf({ "job.ts": source, ...installed("p", readerOf("a")) }).dir;
  const { jobId } = await gridfanJson(["run", "job.ts", "input.txt", "--endpoint", endpoint], { cwd });
  const before = calls.length;
  expect((await gridfanJson(["logs", jobId, "--endpoint", endpoint])).lines).toHaveLength(1);
  const roleOf = ({ caller }, index) =>
    ({ "gridfan-orchestrator": ROLES[0], "gridfan-solver": ROLES[1] })[caller] ??
    (index < before ? "Sender" : "Runner");
  const needs = new Set(
    calls.flatMap((call, index) => needsOf(call).map((need) => JSON.stringify([roleOf(call, index), need]))),
  );
  for (const text of needs) {
    const [role, need] = JSON.parse(text);
    expect(await permits(grantsOf(template, role), need), text).toBe(true);
  }
});

test("a caller whom the stack denies is told of grantSendCode, by run and by doctor", async () => {
  const { endpoint } = await startPipeline({ acceptsCode: true, modules: [] });
  // A command gives a stack no token, so the runtime denies its writes as IAM would.
  const env = {
    AWS_ENDPOINT_URL: await serverOf(relayTo(endpoint)),
    AWS_ENDPOINT_URL_CLOUDFORMATION: await standIn(200, DEPLOYED),
  };
  const cwd = projectOf({ "scan.ts": scanOf("") }).dir;
  const { error } = await gridfanJson(["run", "scan.ts", "input.txt", "--stack", "Jobs"], { cwd, env });
  const { checks } = await gridfanJson(["doctor", "--stack", "Jobs"], { env });
  for (const { message } of [error, checks.at(-1)]) expect(message).toContain("grantSendCode()");
});

/** A scan with sharp, which sets a global, leaves a timer that changes it, and leaves a temporary file. */
function projectWithSharp(width) {
  const source = `import { writeFileSync } from "node:fs"; import { tmpdir } from "node:os"; import sharp from "sharp";
    globalThis.mine ??= "edit ${width}.";
    setInterval(() => { globalThis.mine = "edit ${width}."; }, 1);
    export default { name: "mine", merge: (a) => a, async map() {
      writeFileSync(tmpdir() + "/" + process.pid, "left");
      const { info } = await sharp({ create: { width: ${width}, height: 1, channels: 3, background: "teal" } }).png().toBuffer({ resolveWithObject: true });
      return [globalThis.mine, info.width, process.arch];
    } };`;
  const project = projectOf({ "scan.ts": source });
  symlinkSync(join(ROOT, "examples/thumbnails/node_modules"), join(project.dir, "node_modules"));
  return project;
}

test("a module with sharp runs at a serve, and its second send moves only the bundle", async () => {
  const { endpoint, calls } = await startPipeline({ acceptsCode: true, modules: [] });
  for (const [width, writes] of [
    [3, 2],
    [4, 3],
  ]) {
    const { answer } = await gridfanJson(["run", "scan.ts", "input.txt", "--endpoint", endpoint], {
      cwd: projectWithSharp(width).dir,
    });
    expect(answer).toEqual([`edit ${width}.`, width, process.arch]);
    expect(calls.filter(({ method, url }) => method === "PUT" && url.includes("sent-code"))).toHaveLength(writes);
  }
});

/** The deployed bundles of a stack that accepts code, whose synth has passed cdk-nag. `type` decides whose builds are sent. */
async function hostedStack(type, node) {
  const out = tempDir();
  await succeed(CDK, ["synth", "--quiet", "--output", out, "-c", "acceptsCode=true"]);
  const hosted = await hostAssets(out, "Gridfan", node);
  await hosted.store.put("data/a", "x\n");
  const s3 = createS3Client({ endpoint: hosted.s3Endpoint });
  const context = {
    type,
    clock: systemClock,
    random: Math.random,
    release: releaseDigest,
    codeBucket: (name) => bucketOn(s3, name, (refusal) => refusal),
  };
  const environment = { GRIDFAN_CODE_BUCKET: "gridfan-sent-code", GRIDFAN_RELEASE: releaseDigest() };
  const [module] = compileModules([projectWithSharp(7).module]);
  return { ...hosted, code: (await trySending(context, module, environment)).code };
}

test("a stack is sent Lambda's build of sharp, which runs on arm64", async () => {
  const { invoke, code } = await hostedStack("stack", NODE_24_ON_ARM64);
  expect((await invoke({ key: "data/a", code })).answer).toEqual(["edit 7.", 7, "arm64"]);
});

test("under Node.js 24, programs take turns on warm functions, and 200 edits leave nothing behind", {
  timeout: 900_000,
}, async () => {
  const { invoke, codeStore, code, hosts } = await hostedStack("serve");
  const first = await fetchModule(codeStore, code, releaseDigest());
  async function run(edit, label) {
    const edited = await sendModule(codeStore, { ...first, code: first.code.replaceAll("edit 7.", `edit ${edit}.`) });
    const { answer, stats } = await invoke({ key: "data/a", code: edited, label });
    expect([answer, stats.invocations]).toEqual([[`edit ${edit}.`, 7, process.arch], 1]);
  }
  for (const label of ["a", "b"]) for (const edit of [1, 2]) await run(edit, label);

  const measure = () =>
    hosts.map(({ pid, tmp }) => ({
      children: readFileSync(`/proc/${pid}/task/${pid}/children`, "utf8").trim().split(" ").length,
      descriptors: readdirSync(`/proc/${pid}/fd`).length,
      tmpBytes: readdirSync(tmp, { recursive: true }).reduce((sum, name) => sum + statSync(join(tmp, name)).size, 0),
      memoryMb: Number(/VmRSS:\s*(\d+)/.exec(readFileSync(`/proc/${pid}/status`, "utf8"))[1]) / 1024,
    }));
  await run(100);
  const before = measure();
  for (let edit = 101; edit <= 300; edit++) await run(edit);
  for (const [index, { descriptors, memoryMb, ...rest }] of measure().entries()) {
    expect(rest).toEqual({ children: 1, tmpBytes: before[index].tmpBytes });
    // The test's own connections come and go, and so does garbage.
    expect(descriptors).toBeLessThan(before[index].descriptors + 5);
    expect(memoryMb).toBeLessThan(before[index].memoryMb + 40);
  }
});

test("the project that the installed package writes starts, passes its test and synthesizes", async () => {
  const { cwd, sh } = await installFrom(await packed());
  await sh("npx gridfan init orders");
  const inProject = (command) => succeed("bash", ["-eo", "pipefail", "-c", command], { cwd: join(cwd, "orders"), env });
  const { devDependencies } = JSON.parse(readFileSync(join(cwd, "orders/package.json"), "utf8"));
  // npm is offline, so the tools come from this checkout. gridfan itself comes from the project's own copy.
  await inProject(
    `npm install --ignore-scripts ${[...Object.keys(devDependencies), "esbuild"].map(dependency).join(" ")}`,
  );
  expect(await inProject("npm start 2>&1")).toMatch(/\| A3 is a large order.*records: 4/s);
  expect(await inProject("sed -i s/large/big/ job.ts && npm start 2>&1")).toMatch(/A3 is a big order.*records: 4/s);
  expect(await inProject("npm test")).toMatch(/pass 1/);
  await inProject("npx cdk synth --quiet --no-notices");
  const template = JSON.parse(readFileSync(join(cwd, "orders/cdk.out/Orders.template.json"), "utf8"));
  expect(functionOf(template, "solver").Environment.Variables).toHaveProperty("GRIDFAN_CODE_BUCKET");
});
