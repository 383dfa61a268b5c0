/** The remedy for a denied request depends on whose request it was. */
import { expect, test } from "vitest";
import { gridfanJson } from "../support/command.js";
import { probe } from "../support/files.js";
import { startPipeline } from "../support/pipeline.js";

/** The local runtime has no IAM, so this denies one caller's requests of some methods for the keys under a prefix. */
function deny({ server }, caller, methods, prefix) {
  const [serve, ...observers] = server.listeners("request");
  server.removeAllListeners("request").on("request", (request, response) => {
    const isDenied =
      request.headers.authorization.includes(`Credential=${caller}/`) &&
      methods.includes(request.method) &&
      request.url.startsWith(`/gridfan/${prefix}`);
    for (const observer of observers) observer(request, response);
    if (!isDenied) return serve(request, response);
    request.resume();
    response.writeHead(403).end("<Error><Code>AccessDenied</Code><Message>no</Message></Error>");
  });
}

const READS = ["GET", "HEAD"];

test.each([
  ["gridfan-orchestrator", READS, "elsewhere/", 1, "AccessDenied", /may not read this input.*readFrom/],
  ["gridfan-orchestrator", READS, "data/", 1, "AccessDenied", /bucket's policy.*encryptionKey$/],
  ["gridfan-solver", READS, "elsewhere/", 1, "AccessDenied", /deleted mid-job.*readFrom/],
  ["gridfan-solver", ["PUT"], "jobs/", 1, "AccessDenied", /cannot write.*bucket's policy/],
  ["gridfan-client", READS, "jobs/", 2, "InvalidRequest", /--profile.*grantRun/],
])("when %s is denied %j under %s", async (caller, methods, prefix, exitCode, code, remedy) => {
  const { runtime, store, endpoint } = await startPipeline();
  const key = `${prefix === "data/" ? prefix : "elsewhere/"}a`;
  await store.put(key, probe({ size: 1, padBytes: 300_000 }).input);
  deny(runtime, caller, methods, prefix);
  const ended = await gridfanJson(["run", `s3://gridfan/${key}`, "--program", "probe", "--endpoint", endpoint]);
  expect(ended).toMatchObject({ code: exitCode, error: { code, message: expect.stringMatching(remedy) } });
  expect(ended.error.message.includes("--profile")).toBe(caller === "gridfan-client");
});
