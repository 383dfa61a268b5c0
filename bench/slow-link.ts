/** A simulation of the way to S3: each request waits, and all replies share one link of a fixed speed. */
import { once } from "node:events";
import { createServer, type IncomingMessage, request } from "node:http";
import type { AddressInfo } from "node:net";
import { pipeline } from "node:stream/promises";
import { setTimeout as sleep } from "node:timers/promises";

export const LINK = { waitMs: 30, bytesPerMs: 90_000 };
/** Timers are coarse, so the link may send what it could have sent in this much time before. */
const BURST_MS = 3;

/** Puts the link in front of an endpoint, for as long as `use` runs. */
export async function withSlowLink<T>(endpoint: string, use: (slowEndpoint: string) => Promise<T>): Promise<T> {
  let freeAt = 0;
  async function* paced(pieces: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
    for await (const piece of pieces) {
      freeAt = Math.max(freeAt, performance.now() - BURST_MS) + piece.length / LINK.bytesPerMs;
      if (freeAt > performance.now()) await sleep(freeAt - performance.now());
      yield piece;
    }
  }
  const server = createServer(async (incoming, response) => {
    await sleep(LINK.waitMs);
    const headers = { ...incoming.headers, host: new URL(endpoint).host };
    const outgoing = incoming.pipe(request(endpoint + incoming.url, { method: incoming.method, headers }));
    const [reply]: IncomingMessage[] = await once(outgoing, "response");
    response.writeHead(reply.statusCode ?? 500, reply.headers);
    // A solver drops a connection whose rest it does not need.
    await pipeline(reply, paced, response).catch(() => {});
  });
  await once(server.listen({ host: "127.0.0.1", port: 0 }), "listening");
  try {
    return await use(`http://127.0.0.1:${(server.address() as AddressInfo).port}`);
  } finally {
    server.close();
  }
}
