import { expect, test } from "vitest";
import { gridfan, gridfanJson } from "../support/command.js";
import { tempFile } from "../support/files.js";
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
  ["access denied to the bucket", [200, DEPLOYED], undefined, 'in the bucket "gridfan": no; access is denied'],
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
