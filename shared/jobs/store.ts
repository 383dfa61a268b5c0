/** One bucket, with retries and time limits, and with S3's expected refusals as plain values. */
import {
  GetObjectCommand,
  HeadObjectCommand,
  ListObjectsV2Command,
  PutObjectCommand,
  S3Client,
  type S3ClientConfig,
} from "@aws-sdk/client-s3";
import pRetry from "p-retry";
import { httpStatus, isTransient, refusal } from "../aws/errors.js";
import { JobError, messageOf } from "../errors.js";
import { quote } from "../text/printable.js";

export interface Head {
  etag: string;
  size: number;
  metadata: Record<string, string>;
}

export interface PutOptions {
  /** Write only over this version, or with null only if there is none. */
  replacing?: string | null;
  metadata?: Record<string, string>;
  signal?: AbortSignal;
}

export interface Store {
  readonly bucket: string;
  /** Successful requests so far, by price class. */
  readonly requests: { reads: number; writes: number };
  head(key: string): Promise<Head | undefined>;
  /** Undefined if the object, or that version of it, is gone. */
  get(key: string, etag?: string): Promise<{ body: Uint8Array; etag: string } | undefined>;
  /** The new ETag, or undefined if `replacing` did not hold. */
  put(key: string, body: string | Uint8Array, options?: PutOptions): Promise<string | undefined>;
  /** The keys under a prefix, or with a delimiter the folders. */
  list(prefix: string, delimiter?: string): Promise<string[]>;
}

const RETRIES = { retries: 8, minTimeout: 25, maxTimeout: 1000, randomize: true };
const SHORT: Patience = { timeoutMs: 20_000 };
const DOWNLOAD: Patience = { timeoutMs: 120_000 };
/** The slowest link that an upload is given time for. */
const BYTES_PER_MS = 100;

/** The SDK's own retries are off, because they stop short of the body and share a budget that a busy job empties. */
export function createS3Client(config: S3ClientConfig = {}): S3Client {
  return new S3Client({ ...config, maxAttempts: 1 });
}

export function openStore(client: S3Client, bucket: string): Store {
  const requests = { reads: 0, writes: 0 };

  async function call<T>(verb: string, key: string, patience: Patience, send: Send<T>): Promise<T | undefined> {
    const action = `${verb} ${quote(key, 200)} in the bucket ${quote(bucket)}`;
    try {
      const reply = await pRetry(() => sendWithin(patience, send), {
        ...RETRIES,
        shouldRetry: ({ error }) => isTransient(error) && !patience.signal?.aborted,
      });
      requests[verb === "read" ? "reads" : "writes"]++;
      return reply;
    } catch (error) {
      if (isTransient(error))
        throw new Error(
          `cannot ${action}, after ${RETRIES.retries} retries: ${httpStatus(error) ?? "no reply"}, ${messageOf(error)}`,
        );
      const failure = refusal(error, action);
      if ([404, 412].includes(httpStatus(error) ?? 0) && failure.code !== "NoSuchBucket") return undefined;
      throw new JobError(failure);
    }
  }

  return {
    bucket,
    requests,

    head: (key) =>
      call("read", key, SHORT, async (options) => {
        const head = await client.send(new HeadObjectCommand({ Bucket: bucket, Key: key }), options);
        return { etag: unquoted(head.ETag), size: head.ContentLength ?? 0, metadata: head.Metadata ?? {} };
      }),

    get: (key, etag) =>
      call("read", key, DOWNLOAD, async (options) => {
        const command = new GetObjectCommand({ Bucket: bucket, Key: key, IfMatch: etag && `"${etag}"` });
        const { Body, ETag, ContentLength } = await client.send(command, options);
        return { body: await collect(Body as AsyncIterable<Uint8Array>, ContentLength), etag: unquoted(ETag) };
      }),

    put: (key, body, { replacing, metadata, signal } = {}) =>
      call(
        "write",
        key,
        { timeoutMs: SHORT.timeoutMs + Math.ceil(body.length / BYTES_PER_MS), signal },
        async (options) => {
          const command = new PutObjectCommand({
            Bucket: bucket,
            Key: key,
            Body: body,
            Metadata: metadata,
            ContentType: typeof body === "string" ? "application/json" : undefined,
            IfMatch: replacing ? `"${replacing}"` : undefined,
            IfNoneMatch: replacing === null ? "*" : undefined,
          });
          return unquoted((await client.send(command, options)).ETag);
        },
      ),

    async list(prefix, delimiter) {
      const found: string[] = [];
      let token: string | undefined;
      do {
        const input = { Bucket: bucket, Prefix: prefix, Delimiter: delimiter, ContinuationToken: token };
        const page = await call("list", prefix, SHORT, (options) =>
          client.send(new ListObjectsV2Command(input), options),
        );
        const names = delimiter
          ? page?.CommonPrefixes?.map((entry) => entry.Prefix)
          : page?.Contents?.map((entry) => entry.Key);
        found.push(...(names ?? []).filter((name) => name !== undefined));
        token = page?.NextContinuationToken;
      } while (token);
      return found;
    },
  };
}

type Send<T> = (options: { abortSignal: AbortSignal }) => Promise<T>;

interface Patience {
  /** For each attempt. */
  timeoutMs: number;
  signal?: AbortSignal;
}

async function sendWithin<T>({ timeoutMs, signal }: Patience, send: Send<T>): Promise<T> {
  const timeout = new AbortController();
  const timer = setTimeout(() => timeout.abort(), timeoutMs);
  try {
    return await send({ abortSignal: signal ? AbortSignal.any([signal, timeout.signal]) : timeout.signal });
  } finally {
    clearTimeout(timer);
  }
}

function unquoted(etag = ""): string {
  return etag.replaceAll('"', "");
}

/** Fills one buffer, so that a large input is not held twice. */
async function collect(stream: AsyncIterable<Uint8Array>, length = 0): Promise<Uint8Array> {
  const body = new Uint8Array(length);
  let filled = 0;
  for await (const piece of stream) {
    body.set(piece, filled);
    filled += piece.length;
  }
  return body;
}
