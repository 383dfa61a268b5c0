import { expect, test } from "vitest";
import { clockOffBy, gridfan, gridfanJson } from "../support/command.js";
import { tempFile } from "../support/files.js";
import { weaveGrid } from "../support/maps.js";
import { startPipeline } from "../support/pipeline.js";
import { DEPLOYED, stack, standIn } from "../support/stack.js";

const refusal = (code) => `<ErrorResponse><Error><Code>${code}</Code><Message>no</Message></Error></ErrorResponse>`;
const bare = (profiles = "") => ({
  AWS_ACCESS_KEY_ID: "",
  AWS_SECRET_ACCESS_KEY: "",
  AWS_PROFILE: "",
  AWS_CONFIG_FILE: tempFile("config", ""),
  AWS_SHARED_CREDENTIALS_FILE: tempFile("credentials", profiles),
});

test("run finds the bucket and the orchestrator in the outputs, and signs with --profile and --region", async () => {
  const { endpoint, calls } = await startPipeline();
  const env = {
    ...bare("[work]\naws_access_key_id = work-key\naws_secret_access_key = dummy\n"),
    AWS_ENDPOINT_URL: endpoint,
    AWS_ENDPOINT_URL_CLOUDFORMATION: await standIn(200, DEPLOYED),
  };
  const ended = await gridfanJson(["run", "-", "--stack", "Gridfan", "--profile", "work", "--region", "eu-west-1"], {
    input: ">.",
    env,
  });
  expect(ended).toMatchObject({ code: 0, answer: { visited: 2, loops: 0 } });
  expect(calls[0].headers.authorization).toMatch(/work-key\/\d+\/eu-west-1\/s3/);
});

test.each([
  ["no credentials", [200, DEPLOYED], bare, "run aws configure"],
  ["expired credentials", [403, refusal("ExpiredToken")], undefined, "log in again"],
  [
    "no region",
    [200, DEPLOYED],
    () => ({ AWS_REGION: "", AWS_DEFAULT_REGION: "", AWS_CONFIG_FILE: tempFile("c", "") }),
    "--region us-east-1",
  ],
  [
    "an unreachable region",
    [200, ""],
    () => ({ AWS_ENDPOINT_URL_CLOUDFORMATION: "http://127.0.0.1:9" }),
    "check --region",
  ],
  [
    "no such stack",
    [400, refusal("ValidationError")],
    undefined,
    'no stack "Gridfan" in us-east-1; check the name and --region',
  ],
  ["another kind of stack", [200, stack("")], undefined, "has no gridfan"],
  ["access denied to the stack", [403, refusal("AccessDenied")], undefined, "grantRun()"],
  [
    "access denied to the bucket",
    [200, DEPLOYED],
    undefined,
    'in the bucket "gridfan": access denied; use another --profile',
  ],
])("%s gets one line that says what to do", async (_name, reply, more, words) => {
  const env = {
    AWS_ENDPOINT_URL_CLOUDFORMATION: await standIn(...reply),
    AWS_ENDPOINT_URL_S3: await standIn(403, "<Error><Code>AccessDenied</Code><Message>no</Message></Error>"),
    AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED: "",
    ...more?.(),
  };
  const { code, stderr } = await gridfan(["run", "-", "--stack", "Gridfan"], { input: "^", env });
  expect(stderr).toMatch(/^gridfan: .*\n$/);
  expect(stderr).toContain(words);
  expect(code).toBe(2);
});

async function deployed(options) {
  const pipeline = await startPipeline(options);
  return {
    ...pipeline,
    env: { AWS_ENDPOINT_URL: pipeline.endpoint, AWS_ENDPOINT_URL_CLOUDFORMATION: await standIn(200, DEPLOYED) },
  };
}
const runOnStack = (env) => gridfanJson(["run", "-", "--stack", "Gridfan"], { input: ">.", env });

test("AWS_DEFAULT_REGION is read, after AWS_REGION", async () => {
  for (const [AWS_REGION, signed] of [
    [undefined, "eu-west-1"],
    ["eu-north-1", "eu-north-1"],
  ]) {
    const { env, calls } = await deployed();
    expect((await runOnStack({ ...env, AWS_REGION, AWS_DEFAULT_REGION: "eu-west-1" })).code).toBe(0);
    expect(calls[0].headers.authorization).toContain(`/${signed}/s3`);
  }
});

test("a bucket in another region is named with its region, though a HEAD's reply has no body", async () => {
  const moved = await standIn(301, "", { "x-amz-bucket-region": "ap-south-1" });
  const { code, error } = await runOnStack({ ...(await deployed()).env, AWS_ENDPOINT_URL_S3: moved });
  expect([code, error.message]).toEqual([2, expect.stringContaining("the bucket is in ap-south-1")]);
});

test("a user whose clock is an hour off is refused once by each service, and gets the answer", async () => {
  const { env, calls } = await deployed();
  expect(await runOnStack({ ...env, ...clockOffBy(3_600_000) })).toMatchObject({ code: 0, answer: { visited: 2 } });
  expect(calls.filter(({ status }) => status === 403).map(({ method }) => method)).toEqual(["HEAD", "POST"]);
});

test("under SSE-KMS a second run sends nothing, and is the same job", async () => {
  const { env, calls, store } = await deployed({ kms: true });
  expect(await store.put("a", "same")).not.toBe(await store.put("a", "same"));
  expect((await runOnStack(env)).jobId).toBe((await runOnStack(env)).jobId);
  expect(calls.filter(({ method, url }) => method === "PUT" && url.includes("/inputs/"))).toHaveLength(1);
});

test("a real-sized input runs in 512 MB, and one too large for the memory names the flag", async () => {
  expect(await gridfanJson(["run", "-", "--function-memory", 512], { input: weaveGrid(130) })).toMatchObject({
    code: 0,
  });
  const { code, error } = await gridfanJson(["run", "-", "--function-memory", 160], { input: Buffer.alloc(30e6, ".") });
  expect([code, error.message]).toEqual([2, expect.stringMatching(/160 MB .*raise --function-memory/)]);
});
