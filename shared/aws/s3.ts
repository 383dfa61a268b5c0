import {
  GetObjectCommand,
  HeadObjectCommand,
  ListObjectsV2Command,
  PutObjectCommand,
  S3Client,
  type S3ClientConfig,
} from "@aws-sdk/client-s3";
import { JobError, messageOf } from "../errors.js";
import type { Bucket } from "../jobs/bucket.js";
import { httpStatus, isTransient, onTime, refusal } from "./errors.js";

/** A `Date` header has whole seconds, so a smaller difference between clocks is taken as none. */
const CLOCK_NOISE_MS = 2000;

/** The SDK's own retries are off, because they stop short of the body and share a budget that a busy job empties. */
export function createS3Client(config: S3ClientConfig = {}): S3Client {
  return new S3Client({ ...config, maxAttempts: 1 });
}

export function bucketOn(client: S3Client, name: string): Bucket {
  return {
    name,

    now() {
      const aheadMs = client.config.systemClockOffset;
      return Date.now() + (Math.abs(aheadMs) > CLOCK_NOISE_MS ? aheadMs : 0);
    },

    async head(key, abortSignal) {
      const head = await answerOf(() =>
        client.send(new HeadObjectCommand({ Bucket: name, Key: key }), { abortSignal }),
      );
      return head && { etag: unquoted(head.ETag), size: head.ContentLength ?? 0, metadata: head.Metadata ?? {} };
    },

    async get(key, { etag, start, end }, abortSignal) {
      const range = end === undefined ? undefined : `bytes=${start}-${end - 1}`;
      const command = new GetObjectCommand({ Bucket: name, Key: key, IfMatch: etag && `"${etag}"`, Range: range });
      const reply = await answerOf(() => client.send(command, { abortSignal }));
      const body = reply?.Body as AsyncIterable<Uint8Array>;
      return reply && { etag: unquoted(reply.ETag), length: reply.ContentLength ?? 0, body };
    },

    async put(key, body, { replacing, metadata }, abortSignal) {
      const command = new PutObjectCommand({
        Bucket: name,
        Key: key,
        Body: body,
        Metadata: metadata,
        ContentType: typeof body === "string" ? "application/json" : undefined,
        IfMatch: replacing ? `"${replacing}"` : undefined,
        IfNoneMatch: replacing === null ? "*" : undefined,
      });
      const reply = await answerOf(() => client.send(command, { abortSignal }));
      return reply && unquoted(reply.ETag);
    },

    async list({ prefix, delimiter, token }, abortSignal) {
      const query = { Bucket: name, Prefix: prefix, Delimiter: delimiter, ContinuationToken: token };
      const page = await answerOf(() => client.send(new ListObjectsV2Command(query), { abortSignal }));
      return {
        objects: (page?.Contents ?? []).map(({ Key = "", Size = 0, ETag }) => ({
          key: Key,
          size: Size,
          etag: unquoted(ETag),
        })),
        folders: (page?.CommonPrefixes ?? []).map(({ Prefix = "" }) => Prefix),
        token: page?.NextContinuationToken,
      };
    },
  };
}

/** Undefined for a missing key or a condition that does not hold. */
export async function answerOf<T>(send: () => Promise<T>): Promise<T | undefined> {
  try {
    return await onTime(send);
  } catch (error) {
    if (isTransient(error)) throw new Error(`${httpStatus(error) ?? "no reply"}, ${messageOf(error)}`);
    const failure = refusal(error);
    if ([404, 412].includes(httpStatus(error) ?? 0) && failure.code !== "NoSuchBucket") return undefined;
    throw new JobError(failure);
  }
}

function unquoted(etag = ""): string {
  return etag.replaceAll('"', "");
}
