import type { IncomingMessage } from "node:http";

/** An error for the client, which each service words in its own protocol. */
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

/** Splits the target by hand, because `URL` would resolve the `..` in a key. */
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

/** Undefined if the body is over the limit. It is read to its end even then, so that the client gets the reply. */
export async function readBody(body: AsyncIterable<Buffer>, maxBytes: number): Promise<Buffer | undefined> {
  const pieces: Buffer[] = [];
  let bytes = 0;
  for await (const piece of body) {
    bytes += piece.length;
    if (bytes <= maxBytes) pieces.push(piece);
  }
  return bytes <= maxBytes ? Buffer.concat(pieces) : undefined;
}

/** A web page can send requests to loopback, directly or under a name that it rebinds. These headers give it away. */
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

/** How far the time in a request's signature is from this machine's. NaN if it has none. */
export function clockSkewMs(request: IncomingMessage): number {
  const date = header(request, "x-amz-date")?.replace(/^(....)(..)(..T..)(..)/, "$1-$2-$3:$4:");
  return Math.abs(Date.parse(date ?? "") - Date.now());
}
