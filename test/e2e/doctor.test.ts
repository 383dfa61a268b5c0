import { once } from "node:events";
import { createServer, request } from "node:http";
import { expect, onTestFinished, test } from "vitest";
import { examine } from "../../client/doctor/doctor.js";
import { clockOffBy, gridfan, gridfanJson, serve } from "../support/command.js";
import { tempDir, tempFile } from "../support/files.js";
import { startPipeline } from "../support/pipeline.js";
import { OWN_OUTPUTS, stack, standIn } from "../support/stack.js";

const notOk = (checks) =>
  checks.filter(({ status }) => status !== "ok").map(({ name, status, message }) => `${status} ${name}: ${message}`);

/** The local runtime, but for the requests that match a pattern. */
async function runtimeBut(pattern, status, body) {
  const { endpoint } = await startPipeline();
  const server = createServer((incoming, response) => {
    const { method, url, headers } = incoming;
    if (pattern.test(`${url} ${headers["x-amz-target"]}`))
      return void response.writeHead(status).end(typeof body === "string" ? body : JSON.stringify(body));
    const onward = request(endpoint + url, { method, headers: { ...headers, host: new URL(endpoint).host } }, (reply) =>
      reply.pipe(response.writeHead(reply.statusCode, reply.headers)),
    );
    incoming.pipe(onward.on("error", () => response.destroy()));
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void server.close());
  return `http://127.0.0.1:${server.address().port}`;
}

test("an account with concurrency 10 is a warning with the number, and all else is fine", async () => {
  const { endpoint } = await serve(["--data-dir", tempDir(), "--account-concurrency", 10]);
  const { code, checks } = await gridfanJson(["doctor", "--endpoint", endpoint]);
  expect([code, notOk(checks)]).toEqual([0, [expect.stringMatching(/^warning concurrency: .* 10 .*Service Quotas/)]]);
  expect(checks.map(({ name }) => name).join()).toBe(
    "credentials,region,endpoint,clock,notification,orchestrator,solver,concurrency,version,failure queue,job,sent code",
  );
  const late = await gridfan(["doctor", "--endpoint", endpoint], { env: clockOffBy(-1_200_000) });
  expect([late.code, late.stdout]).toEqual([
    0,
    expect.stringMatching(/^warning +clock +.* 1[12]\d\d s slow.*^ok +job/ms),
  ]);
});

const OLD = { Environment: { Variables: { GRIDFAN_SOLVER: "gridfan-solver" } } };
const NOT_RUN = /^warning job: not run/;

test.each([
  ["an erased notification", /\?notification/, 200, "<NotificationConfiguration/>", [/^error notification: .*erased/]],
  [
    "a check that is not allowed",
    /account-settings/,
    403,
    { __type: "AccessDeniedException" },
    [/^warning concurrency: not checked.*grantRun/],
  ],
  [
    "an idle solver",
    /solver\/configuration/,
    200,
    { FunctionName: "s", State: "Inactive" },
    [/^warning solver: s is Inactive/],
  ],
  [
    "a failed solver",
    /solver\/configuration/,
    200,
    { State: "Failed", StateReason: "why" },
    [/^error solver: .*why/, NOT_RUN],
  ],
  [
    "a missing orchestrator",
    /orchestrator\/configuration/,
    404,
    { __type: "ResourceNotFoundException" },
    [/^error orchestrator: .*deploy again/, /^warning solver/, /^warning version/, NOT_RUN],
  ],
  [
    "an older deployment",
    /orchestrator\/configuration/,
    200,
    OLD,
    [/^warning version: the deployment is gridfan 0\.1\.0/],
  ],
  [
    "failed events",
    /AmazonSQS/,
    200,
    { Attributes: { ApproximateNumberOfMessages: "3" } },
    [/^warning failure queue: .*holds 3/],
  ],
  ["a job that may not start", /invocations/, 403, { __type: "AccessDeniedException" }, [/^error job: .*grantRun/]],
  ["some other server", /./, 502, "<html>", [/^error endpoint: /]],
])("%s is found", async (_name, pattern, status, body, findings) => {
  const checks = [];
  for await (const check of examine({ endpoint: await runtimeBut(pattern, status, body) })) checks.push(check);
  expect(notOk(checks)).toEqual(findings.map((finding) => expect.stringMatching(finding)));
});

test("an endpoint that does not answer is an error", async () => {
  const { code, checks } = await gridfanJson(["doctor", "--endpoint", "http://127.0.0.1:9"]);
  expect([code, notOk(checks)]).toEqual([1, [expect.stringMatching(/^error endpoint: .*gridfan serve/)]]);
});

const nothing = () => ({
  AWS_CONFIG_FILE: tempFile("config", ""),
  AWS_SHARED_CREDENTIALS_FILE: tempFile("credentials", ""),
});

test.each([
  ["in order", [200, stack(OWN_OUTPUTS)], {}, 0, []],
  ["rolled back", [200, stack(OWN_OUTPUTS, "UPDATE_ROLLBACK_COMPLETE")], {}, 0, [/^warning stack: .*undone/]],
  [
    "missing",
    [400, "<ErrorResponse><Error><Code>ValidationError</Code></Error></ErrorResponse>"],
    {},
    1,
    [/^error stack: there is no stack/],
  ],
  ["without credentials", [200, ""], { AWS_ACCESS_KEY_ID: undefined }, 1, [/^error credentials: .*aws configure/]],
  [
    "without a region",
    [200, ""],
    { AWS_REGION: undefined, AWS_DEFAULT_REGION: undefined },
    1,
    [/^error region: .*--region/],
  ],
])("a stack on loopback that is %s", async (_name, reply, more, code, findings) => {
  const endpoints = {
    AWS_ENDPOINT_URL: (await startPipeline()).endpoint,
    AWS_ENDPOINT_URL_CLOUDFORMATION: await standIn(...reply),
  };
  const ended = await gridfanJson(["doctor", "--stack", "Gridfan"], { env: { ...nothing(), ...endpoints, ...more } });
  expect([ended.code, notOk(ended.checks)]).toEqual([code, findings.map((finding) => expect.stringMatching(finding))]);
});
