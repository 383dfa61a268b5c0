/** A request's body, out of its `aws-chunked` framing and checked against every digest that came with it. */
import { createHash } from "node:crypto";
import type { IncomingMessage } from "node:http";
import { header, notImplemented, ServiceError } from "../http.js";

interface Digester {
  update(bytes: Uint8Array): unknown;
  digest(): Uint8Array | Promise<Uint8Array>;
}

const CHECKSUM = /^x-amz-checksum-(?!type$|mode$|algorithm$)(.+)$/;
const MAX_FRAME_LINE_BYTES = 4096;

/** Throws at the end if a digest is wrong, and otherwise fills `checksums` with the ones that S3 keeps. */
export async function* checkedBody(
  request: IncomingMessage,
  checksums: Record<string, string>,
): AsyncGenerator<Buffer> {
  const claims: Record<string, string | undefined> = {};
  const digesters = new Map<string, Digester>();
  for (const name of [...Object.keys(request.headers), header(request, "x-amz-trailer")?.toLowerCase() ?? ""]) {
    const algorithm = name === "content-md5" ? "md5" : CHECKSUM.exec(name)?.[1];
    if (!algorithm) continue;
    digesters.set(name, await digesterFor(algorithm));
    claims[name] = header(request, name);
  }
  const signedHash = header(request, "x-amz-content-sha256") ?? "";
  if (/^[0-9a-f]{64}$/.test(signedHash)) {
    digesters.set("x-amz-content-sha256", createHash("sha256"));
    claims["x-amz-content-sha256"] = Buffer.from(signedHash, "hex").toString("base64");
  }

  const framed = signedHash.startsWith("STREAMING-") || header(request, "content-encoding")?.includes("aws-chunked");
  // Stopping early must leave the connection open for the error.
  const raw = request.iterator({ destroyOnReturn: false });
  for await (const piece of framed ? unframe(raw, claims) : raw) {
    for (const digester of digesters.values()) digester.update(piece);
    yield piece;
  }
  for (const [name, digester] of digesters) {
    const found = Buffer.from(await digester.digest()).toString("base64");
    if (found !== claims[name]) throw new ServiceError(400, "BadDigest", `The ${name} does not match the body`);
    if (CHECKSUM.test(name)) checksums[name] = found;
  }
}

async function digesterFor(algorithm: string): Promise<Digester> {
  if (["md5", "sha1", "sha256", "sha512"].includes(algorithm)) return createHash(algorithm);
  const { Crc32, Crc32c, Crc64NvmeJs } = await import("@aws-sdk/checksums/crc");
  if (algorithm === "crc32") return new Crc32();
  if (algorithm === "crc32c") return new Crc32c();
  if (algorithm === "crc64nvme") return new Crc64NvmeJs();
  throw notImplemented(`the checksum ${algorithm}`);
}

/** Each frame is `hex size[;signature] CRLF data CRLF`. After an empty frame come `name:value CRLF` trailers. */
async function* unframe(
  raw: AsyncIterable<Buffer>,
  trailers: Record<string, string | undefined>,
): AsyncGenerator<Buffer> {
  const broken = new ServiceError(400, "IncompleteBody", "The aws-chunked body is malformed or cut short");
  let buffer: Buffer = Buffer.alloc(0);
  let dataLeft = 0;
  let ended = false;
  for await (const piece of raw) {
    buffer = buffer.length > 0 ? Buffer.concat([buffer, piece]) : piece;
    while (buffer.length > 0) {
      if (dataLeft > 0) {
        const data = buffer.subarray(0, dataLeft);
        buffer = buffer.subarray(data.length);
        dataLeft -= data.length;
        yield data;
        continue;
      }
      const lineEnd = buffer.indexOf("\r\n");
      if (lineEnd < 0 && buffer.length > MAX_FRAME_LINE_BYTES) throw broken;
      if (lineEnd < 0) break;
      const line = buffer.toString("latin1", 0, lineEnd).trim();
      buffer = buffer.subarray(lineEnd + 2);
      if (line === "") continue;
      if (ended) {
        const [name, value] = line.split(":");
        trailers[name.toLowerCase()] = value?.trim();
      } else {
        if (!/^[0-9a-f]+(;|$)/i.test(line)) throw broken;
        dataLeft = Number.parseInt(line, 16);
        ended = dataLeft === 0;
      }
    }
  }
  if (!ended) throw broken;
}
