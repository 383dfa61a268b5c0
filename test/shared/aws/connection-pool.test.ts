import { expect, onTestFinished, test } from "vitest";
import { adviseUser } from "../../../client/connect/advice.js";
import { createLambdaClient, invokeWith } from "../../../shared/aws/lambda.js";
import { bucketOn, createS3Client } from "../../../shared/aws/s3.js";
import { until } from "../../support/files.js";
import { purgingProxy } from "../../support/purging-proxy.js";
import { serverOf } from "../../support/stack.js";

const POOLED = 8;

/** Each gives a function that sends one request, and says whether it worked. */
const SENDERS = {
  S3(endpoint) {
    const client = createS3Client({ endpoint });
    onTestFinished(() => client.destroy());
    return (signal?) =>
      bucketOn(client, "b", adviseUser)
        .head("k", signal)
        .then(Boolean, () => false);
  },
  Lambda(endpoint) {
    const client = createLambdaClient({ endpoint });
    onTestFinished(() => client.destroy());
    return async (signal?) => (await invokeWith(client, adviseUser)({ name: "f", payload: {}, signal })).kind === "ok";
  },
};

/** The server answers the first requests only once all have come, so that each has a connection of its own. */
async function withFullPool(service, fate, laterStatus = 200) {
  const waiting = [];
  const endpoint = await serverOf((_, response) => {
    response.setHeader("content-length", 0);
    if (waiting.push(response) > POOLED) response.writeHead(laterStatus).end();
    if (waiting.length === POOLED) for (const held of waiting) held.end();
  });
  const proxy = await purgingProxy(endpoint, fate);
  const send = SENDERS[service](proxy.endpoint);
  await Promise.all(Array.from({ length: POOLED }, () => send()));
  await new Promise(setImmediate);
  return { proxy, send };
}

test.each([
  ["S3", "reset"],
  ["S3", "silence"],
  ["Lambda", "reset"],
  ["Lambda", "silence"],
])("the %s client pays for one dead connection and not for each, when they answer with %s", async (service, fate) => {
  const { proxy, send } = await withFullPool(service, fate);
  proxy.purge();
  const sendOrGiveUp = async () => {
    const [request, lost] = [new AbortController(), proxy.lostRequests];
    let hasEnded = false;
    const sent = send(request.signal).finally(() => {
      hasEnded = true;
    });
    await until(() => hasEnded || (fate === "silence" && proxy.lostRequests > lost));
    request.abort();
    return sent;
  };
  expect([await sendOrGiveUp(), await sendOrGiveUp(), proxy.lostRequests]).toEqual([false, true, 1]);
});

test.each(["S3", "Lambda"])("the %s client keeps its connections after an error that has a status", async (service) => {
  const { proxy, send } = await withFullPool(service, "reset", 503);
  expect([await send(), await send(), proxy.connections]).toEqual([false, false, POOLED]);
});
