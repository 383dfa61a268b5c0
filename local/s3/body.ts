/** Reads a request's body, removes any `aws-chunked` framing, and verifies every digest that came with it. */
import { createHash } from "node:crypto";
import type { IncomingMessage } from "node:http";
import { header, notImplemented, ServiceError } from "../http.js";

interface Hasher {
  update(bytes: Uint8Array): unknown;
  digest(): Uint8Array | Promise<Uint8Array>;
}

const CHECKSUM_HEADER = /^x-amz-checksum-(?!type$|mode$|algorithm$)(.+)$/;
const MAX_FRAME_LINE_BYTES = 4096;

/**
 * Yields the body in pieces. At the end it throws if a digest is wrong, and otherwise fills `checksums` with the ones
 * that S3 stores with an object.
 */
export async function* checkedBody(
  request: IncomingMessage,
  checksums: Record<string, string>,
): AsyncGenerator<Buffer> {
  const expectedDigests: Record<string, string | undefined> = {};
  const hashers = new Map<string, Hasher>();
  for (const name of [...Object.keys(request.headers), header(request, "x-amz-trailer")?.toLowerCase() ?? ""]) {
    const algorithm = name === "content-md5" ? "md5" : CHECKSUM_HEADER.exec(name)?.[1];
    if (!algorithm) continue;
    hashers.set(name, await hasherFor(algorithm));
    expectedDigests[name] = header(request, name);
  }
  const signedHash = header(request, "x-amz-content-sha256") ?? "";
  if (/^[0-9a-f]{64}$/.test(signedHash)) {
    hashers.set("x-amz-content-sha256", createHash("sha256"));
    expectedDigests["x-amz-content-sha256"] = Buffer.from(signedHash, "hex").toString("base64");
  }

  // Stopping early must leave the connection open for the error.
  const raw = request.iterator({ destroyOnReturn: false });
  for await (const piece of isFramed(request) ? unframe(raw, expectedDigests) : raw) {
    for (const hasher of hashers.values()) hasher.update(piece);
    yield piece;
  }
  for (const [name, hasher] of hashers) {
    const actual = Buffer.from(await hasher.digest()).toString("base64");
    if (actual !== expectedDigests[name])
      throw new ServiceError(400, "BadDigest", `The ${name} does not match the body`);
    if (CHECKSUM_HEADER.test(name)) checksums[name] = actual;
  }
}

/** The length of a body without framing, which the HTTP parser holds it to. It is undefined for any other body. */
export function plainLengthOf(request: IncomingMessage): number | undefined {
  const length = header(request, "content-length");
  return length === undefined || isFramed(request) ? undefined : Number(length);
}

function isFramed(request: IncomingMessage): boolean {
  const isStreaming = header(request, "x-amz-content-sha256")?.startsWith("STREAMING-");
  return Boolean(isStreaming || header(request, "content-encoding")?.includes("aws-chunked"));
}

async function hasherFor(algorithm: string): Promise<Hasher> {
  if (["md5", "sha1", "sha256", "sha512"].includes(algorithm)) return createHash(algorithm);
  const { Crc32, Crc32c, Crc64NvmeJs } = await import("@aws-sdk/checksums/crc");
  if (algorithm === "crc32") return new Crc32();
  if (algorithm === "crc32c") return new Crc32c();
  if (algorithm === "crc64nvme") return new Crc64NvmeJs();
  throw notImplemented(`the checksum ${algorithm}`);
}

/**
 * Yields the data of an `aws-chunked` body, and adds its trailers to `trailers`. Each frame is `hex size[;signature]
 * CRLF data CRLF`. After an empty frame come the trailers, each as `name:value CRLF`.
 */
async function* unframe(
  raw: AsyncIterable<Buffer>,
  trailers: Record<string, string | undefined>,
): AsyncGenerator<Buffer> {
  const malformed = new ServiceError(400, "IncompleteBody", "The aws-chunked body is malformed or cut short");
  let buffer: Buffer = Buffer.alloc(0);
  let bytesLeftInFrame = 0;
  let sawLastFrame = false;
  for await (const piece of raw) {
    buffer = buffer.length > 0 ? Buffer.concat([buffer, piece]) : piece;
    while (buffer.length > 0) {
      if (bytesLeftInFrame > 0) {
        const data = buffer.subarray(0, bytesLeftInFrame);
        buffer = buffer.subarray(data.length);
        bytesLeftInFrame -= data.length;
        yield data;
        continue;
      }
      const lineEnd = buffer.indexOf("\r\n");
      if (lineEnd < 0 && buffer.length > MAX_FRAME_LINE_BYTES) throw malformed;
      if (lineEnd < 0) break;
      const line = buffer.toString("latin1", 0, lineEnd).trim();
      buffer = buffer.subarray(lineEnd + 2);
      if (line === "") continue;
      if (sawLastFrame) {
        const [name, value] = line.split(":");
        trailers[name.toLowerCase()] = value?.trim();
      } else {
        if (!/^[0-9a-f]+(;|$)/i.test(line)) throw malformed;
        bytesLeftInFrame = Number.parseInt(line, 16);
        sawLastFrame = bytesLeftInFrame === 0;
      }
    }
  }
  if (!sawLastFrame) throw malformed;
}
