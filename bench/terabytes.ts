/**
 * The real orchestrator's memory for a scan of terabytes. One server stands in for the solvers, which reply at once, and
 * for a bucket whose listing only claims its files. It passes every other request on to the local runtime.
 */
import { deepStrictEqual } from "node:assert";
import { once } from "node:events";
import { createServer, type IncomingMessage, request, type ServerResponse } from "node:http";
import type { AddressInfo } from "node:net";
import { json } from "node:stream/consumers";
import { compileModules } from "../bundling/compile.js";
import { startRuntime } from "../local/runtime.js";
import { sendXml } from "../local/s3/xml.js";
import { sizeOf } from "../shared/contract/chunks.js";
import { encodePart } from "../shared/contract/partial-result.js";
import { distPath } from "../shared/dist-path.js";
import type { SolverRequest } from "../shared/jobs/solver-messages.js";
import { host } from "./hosted.js";
import { inputFile } from "./inputs.js";
import { print } from "./measure.js";

const FILE_BYTES = 1e8;
const PAGE_SIZE = 1000;
/** Each partial result has this many counts, which makes it about 1.5 kB. */
const KEYS = Array.from({ length: 100 }, (_, index) => `status-${index}`);

export async function benchTerabytes(): Promise<void> {
  const [{ code, program }] = compileModules([distPath("..", "bench", "count-words.ts")]);
  const module = inputFile("count-words.cjs", code);
  for (const terabytes of [1, 10]) {
    const files = (terabytes * 1e12) / FILE_BYTES;
    const runtime = await startRuntime();
    const server = createServer((incoming, response) => {
      if (incoming.method === "POST") void answerAsSolver(incoming, response);
      else if (incoming.url?.startsWith("/logs")) sendPage(incoming.url, response, files);
      else passOn(runtime.endpoint, incoming, response);
    });
    await once(server.listen({ host: "127.0.0.1", port: 0, backlog: 1024 }), "listening");
    const endpoint = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
    try {
      const scan = { bucket: "logs", prefix: "", puzzle: program.name, concurrency: 800 };
      const { reply, ms, peakMb } = await host("orchestrator", [scan], { s3: endpoint, lambda: endpoint }, [module]);
      deepStrictEqual(reply.answer, {
        distinct: KEYS.length,
        all: terabytes * 1e12 + (KEYS.length - 1) * (reply.stats?.chunks ?? 0),
      });
      print(
        `${terabytes} TB in ${files} files`,
        `${(ms / 1000).toFixed(0)} s`,
        `${reply.stats?.chunks} chunks; orchestrator ${Math.round(peakMb)} MB`,
      );
    } finally {
      server.close();
      await runtime.close();
    }
  }
}

/** The first count is of the chunk's bytes, so that the answer shows whether the chunks have covered the input. */
async function answerAsSolver(incoming: IncomingMessage, response: ServerResponse): Promise<void> {
  const { chunk } = (await json(incoming)) as SolverRequest;
  const counts = new Map(KEYS.map((key, index) => [key, index === 0 ? sizeOf(chunk) : 1]));
  const part = { total: [encodePart(counts)], notes: [] };
  response.end(JSON.stringify({ cold: false, solved: { ...chunk, bytes: JSON.stringify(part).length, part } }));
}

function sendPage(url: string, response: ServerResponse, files: number): void {
  const first = Number(new URL(url, "http://127.0.0.1").searchParams.get("continuation-token") ?? 0);
  const objects = Array.from({ length: PAGE_SIZE }, (_, index) => {
    const number = String(first + index);
    return { Key: `api/2026/${number.padStart(6, "0")}.log`, Size: FILE_BYTES, ETag: number.padStart(32, "0") };
  });
  const next = first + PAGE_SIZE;
  sendXml(response, "ListBucketResult", { Contents: objects, NextContinuationToken: next < files ? next : undefined });
}

function passOn(endpoint: string, incoming: IncomingMessage, response: ServerResponse): void {
  const headers = { ...incoming.headers, host: new URL(endpoint).host };
  const passed = request(`${endpoint}${incoming.url}`, { method: incoming.method, headers }, (reply) => {
    reply.pipe(response.writeHead(reply.statusCode ?? 500, reply.headers));
  });
  incoming.pipe(passed.on("error", () => response.destroy()));
}
