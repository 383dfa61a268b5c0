/** Lambda purges the idle connections of a frozen solver, which learns of it only when it uses one. */
import { join } from "node:path";
import { expect, test } from "vitest";
import { compileModules } from "../../bundling/compile.js";
import { solverEnvironment } from "../../shared/aws/deployment.js";
import { gridfanJson, start } from "../support/command.js";
import { folderOf, ROOT, tempFile, until } from "../support/files.js";
import { startPipeline } from "../support/pipeline.js";
import { purgingProxy } from "../support/purging-proxy.js";
import { relayTo, serverOf } from "../support/stack.js";

/** Runs a scan of many small files as one chunk, and gives what the solver was sent. */
async function solverRequestFor({ runtime, endpoint }) {
  const pieces = [];
  runtime.server.on("request", (request) => {
    if (request.url.includes("gridfan-solver/")) request.on("data", (piece) => pieces.push(piece));
  });
  const dir = folderOf(Object.fromEntries(Array.from({ length: 40 }, (_, index) => [`${index}.txt`, `${index}\n`])));
  const ended = await gridfanJson(["run", dir, "--program=checksum", "--chunks=1", "--endpoint", endpoint]);
  expect(ended).toMatchObject({ code: 0, stats: { invocations: 1 } });
  return Buffer.concat(pieces);
}

test.each(["reset", "silence"])("a solver that thaws loses no request to a connection's %s", async (fate) => {
  const modules = compileModules([join(ROOT, "test/support/checksum-scan.ts")]);
  const pipeline = await startPipeline({ modules });
  const body = await solverRequestFor(pipeline);
  const proxy = await purgingProxy(await serverOf(relayTo(pipeline.endpoint)), fate);
  const env = {
    ...solverEnvironment({ moduleFiles: [tempFile("scan.cjs", modules[0].code)] }),
    AWS_ENDPOINT_URL: proxy.endpoint,
  };
  const host = start(process.execPath, ["test/e2e/tools/host.js", join(ROOT, "dist/solver"), "index.handler"], { env });
  const [solver] = await until(() => /http:\/\/127\.0\.0\.1:\d+/.exec(host.output.stdout));
  const invoke = async () => (await fetch(solver, { method: "POST", body })).json();

  const { solved, fetched } = await invoke();
  expect([fetched.requests, proxy.connections > 1]).toEqual([40, true]);
  proxy.purge();
  expect(await invoke()).toMatchObject({ cold: false, solved, fetched });
  expect(proxy.lostRequests).toBe(0);
});
