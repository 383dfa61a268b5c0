/** What S3 and Lambda answer to a job, going by their documents, and the local runtime never does by itself. */
import { expect, test } from "vitest";
import { compileModules } from "../../bundling/compile.js";
import { numbers, project } from "../support/batches.js";
import { probe } from "../support/files.js";
import { startPipeline } from "../support/pipeline.js";

/** Lets `refusalOf` answer a request in the runtime's place, with a status and an error's name. */
function intercept({ runtime: { server } }, refusalOf) {
  const listeners = server.listeners("request");
  server.removeAllListeners("request").on("request", (request, response) => {
    const [status, name] = refusalOf(request) ?? [];
    if (!status) return listeners.forEach((listener) => void listener(request, response));
    const body = request.url.startsWith("/2015") ? "{}" : `<Error><Code>${name}</Code></Error>`;
    request.resume().on("end", () => response.writeHead(status, { "x-amzn-errortype": name }).end(body));
  });
}

async function batchAt(each, options) {
  const { module, calls } = project(each);
  const pipeline = await startPipeline({ modules: compileModules([module]), ...options });
  return {
    ...pipeline,
    itemCalls: calls,
    runItems: (items) => pipeline.run(items.join("\n"), { puzzle: "mine", concurrency: 1 }),
  };
}

const isSolvers = ({ headers }) => headers.authorization.includes("gridfan-solver/");

test("a solver waits out SlowDown on its output for longer than an outage, and calls no item again", async () => {
  const pipeline = await batchAt("each: (line, { write }) => (log(line), write(line, line))", {
    functionTimeoutSeconds: 40,
  });
  let refusals = 0;
  intercept(pipeline, ({ url }) => (url.includes("/files/3") && refusals++ < 14 ? [503, "SlowDown"] : undefined));
  expect(await pipeline.runItems(numbers(5))).toMatchObject({ answer: { files: 5 }, stats: { retries: 0 } });
  expect([refusals, pipeline.itemCalls()]).toEqual([15, numbers(5)]);
});

const LONG_STREAM = "each: (line, { write }) => write(line, async function* () { yield Buffer.alloc(9 * 2 ** 20); }())";
const isJoining = ({ method, url }) => method === "POST" && url.includes("uploadId=");

test.each([
  ["meets a conflict as its parts are joined", isJoining, [409, "ConditionalRequestConflict"]],
  ["is dropped before its parts are joined", isJoining, [404, "NoSuchUpload"]],
  ["is dropped before a part", ({ url }) => url.includes("partNumber=2"), [404, "NoSuchUpload"]],
])("a solver's upload that %s begins again, and no permission is blamed", async (_name, isStruck, refusal) => {
  const pipeline = await batchAt(LONG_STREAM);
  const uploadOf = ({ url }) => /uploadId=([\w-]+)/.exec(url)?.[1];
  const struck = [];
  let isStored = false;
  intercept(pipeline, (request) => {
    if (isStruck(request) && uploadOf(request) === (struck[0] ?? uploadOf(request))) {
      struck.push(uploadOf(request));
      return refusal;
    }
    isStored ||= isJoining(request);
    // A solver may not list its bucket, so S3 denies it a key that is missing.
    const looksAtFile = isSolvers(request) && /HEAD|GET/.test(request.method) && request.url.includes("/files/");
    return looksAtFile && !isStored ? [403, "AccessDenied"] : undefined;
  });
  const { answer, error, output } = await pipeline.runItems(["a"]);
  expect([error, answer?.files, struck.length]).toEqual([undefined, 1, 1]);
  expect((await pipeline.store.head(`${output.prefix}files/a`)).size).toBe(9 * 2 ** 20);
});

test("a part is copied without the tags and annotations that a malware scanner may have added", async () => {
  const { runItems, calls } = await batchAt("each: (line) => line");
  await runItems(["a"]);
  expect(calls.filter(({ headers }) => headers["x-amz-copy-source"])).toMatchObject([
    { headers: { "x-amz-tagging-directive": "REPLACE", "x-amz-object-annotation-directive": "EXCLUDE" } },
  ]);
});

test.each([
  ["a handover", ({ headers }) => headers["x-amz-invocation-type"] === "Event"],
  ["a solver", ({ url }) => url.includes("gridfan-solver/invocations")],
])("a job fails with the remedy if Lambda takes %s for a loop, and resumes from outside", async (_name, isInChain) => {
  const pipeline = await startPipeline({ functionTimeoutSeconds: 3 });
  let isChainLong = true;
  intercept(pipeline, (request) =>
    isChainLong && isInChain(request) ? [400, "RecursiveInvocationException"] : undefined,
  );
  const { input, sum } = probe({ size: 10, msPerUnit: 250 });
  const { jobId, error } = await pipeline.run(input, { chunks: 10, concurrency: 1 });
  expect(error).toEqual({
    code: "RecursiveInvocation",
    message: expect.stringContaining("run the job again from outside"),
  });
  expect((await pipeline.read(`results/by-id/${jobId}.json`)).error).toEqual(error);
  isChainLong = false;
  await pipeline.run(input);
  expect((await pipeline.record(({ result }) => result.status === "succeeded")).result.answer.sum).toBe(sum);
});
