/** The HTTP handling that the local S3, Lambda and SQS share. */
import type { IncomingMessage } from "node:http";

/** An error to send to the client. Each service encodes it in its own protocol. */
export class ServiceError extends Error {
  constructor(
    readonly status: number,
    readonly code: string,
    message: string,
  ) {
    super(message);
  }
}

export function notImplemented(what: string): ServiceError {
  return new ServiceError(501, "NotImplemented", `gridfan's local runtime does not implement ${what}`);
}

export function header(request: IncomingMessage, name: string): string | undefined {
  return request.headers[name]?.toString();
}

/** Splits a request's target into path and query. It does not use `URL`, which would resolve a `..` in a key. */
export function parseTarget({ url = "/" }: IncomingMessage): { path: string; query: URLSearchParams } {
  const [path, ...query] = url.split("?");
  return { path: decodePath(path), query: new URLSearchParams(query.join("?")) };
}

export function decodePath(path: string): string {
  try {
    return decodeURIComponent(path);
  } catch {
    throw new ServiceError(400, "InvalidURI", "The path is not percent-encoded UTF-8");
  }
}

/**
 * Returns the body, or undefined if it is over the limit. It reads to the end even then, so that the client gets the
 * response.
 */
export async function readBody(body: AsyncIterable<Buffer>, maxBytes: number): Promise<Buffer | undefined> {
  const pieces: Buffer[] = [];
  let bytes = 0;
  for await (const piece of body) {
    bytes += piece.length;
    if (bytes <= maxBytes) pieces.push(piece);
  }
  return bytes <= maxBytes ? Buffer.concat(pieces) : undefined;
}

/**
 * Throws if the request comes from a web page. A page can reach the loopback address directly or by DNS rebinding, but
 * its Host, Origin or Sec-Fetch-Site header gives it away.
 */
export function refuseWebPages(request: IncomingMessage): void {
  const hosts = ["127.0.0.1", "localhost"].map((name) => `${name}:${request.socket.localPort}`.replace(/:80$/, ""));
  const { host = "", origin } = request.headers;
  const site = header(request, "sec-fetch-site") ?? "none";
  if (!hosts.includes(host.toLowerCase())) throw new ServiceError(403, "AccessDenied", `The Host must be ${hosts[0]}`);
  const hasForeignOrigin = origin !== undefined && origin !== `http://${host}`;
  const isCrossSite = !["none", "same-origin"].includes(site);
  if (hasForeignOrigin || isCrossSite) {
    throw new ServiceError(403, "AccessDenied", "Requests from web pages are refused");
  }
}

/** Returns how far the request's signing time is from this machine's clock, or NaN if the request has no such time. */
export function clockSkewMs(request: IncomingMessage): number {
  // The header has the form 20260301T080000Z, and `Date.parse` needs 2026-03-01T08:00:00Z.
  const date = header(request, "x-amz-date")?.replace(/^(....)(..)(..T..)(..)/, "$1-$2-$3:$4:");
  return Math.abs(Date.parse(date ?? "") - Date.now());
}
