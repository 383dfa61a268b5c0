import {
  GetObjectCommand,
  HeadObjectCommand,
  ListObjectsV2Command,
  PutObjectCommand,
  S3Client,
  type S3ClientConfig,
} from "@aws-sdk/client-s3";
import type { Failure } from "../errors.js";
import { messageOf, toError } from "../errors.js";
import type { Bucket } from "../jobs/bucket.js";
import type { Advise, AwsRequest } from "./errors.js";
import { httpStatus, isTransient, readRefusal, withClockCorrection } from "./errors.js";

/** A `Date` header has whole seconds, so a smaller difference between clocks is taken as none. */
const CLOCK_NOISE_MS = 2000;

/**
 * A client that sends each request once, since `Store` does the retrying. The SDK's own retries do not cover a body
 * that breaks off, and they draw on one budget for the whole client, which a busy job would use up.
 */
export function createS3Client(config: S3ClientConfig = {}): S3Client {
  return new S3Client({ ...config, maxAttempts: 1 });
}

/** One bucket, through the SDK. */
export function bucketOn(client: S3Client, name: string, advise: Advise): Bucket {
  const send = <T>(action: AwsRequest["action"], key: string, request: () => Promise<T>): Promise<T | undefined> =>
    sendToS3(request, (refusal) => advise(refusal, { action, bucket: name, key }));
  return {
    name,

    now() {
      const aheadMs = client.config.systemClockOffset;
      return Date.now() + (Math.abs(aheadMs) > CLOCK_NOISE_MS ? aheadMs : 0);
    },

    async head(key, abortSignal) {
      const command = new HeadObjectCommand({ Bucket: name, Key: key });
      const head = await send("read", key, () => client.send(command, { abortSignal }));
      return head && { etag: unquoted(head.ETag), size: head.ContentLength ?? 0, metadata: head.Metadata ?? {} };
    },

    async get(key, { etag, start, end }, abortSignal) {
      const range = end === undefined ? undefined : `bytes=${start}-${end - 1}`;
      const command = new GetObjectCommand({ Bucket: name, Key: key, IfMatch: etag && `"${etag}"`, Range: range });
      const reply = await send("read", key, () => client.send(command, { abortSignal }));
      const body = reply?.Body as AsyncIterable<Uint8Array>;
      return reply && { etag: unquoted(reply.ETag), length: reply.ContentLength ?? 0, body };
    },

    async put(key, body, { onlyIf, metadata }, abortSignal) {
      const command = new PutObjectCommand({
        Bucket: name,
        Key: key,
        Body: body,
        Metadata: metadata,
        ContentType: typeof body === "string" ? "application/json" : undefined,
        IfMatch: typeof onlyIf === "object" ? `"${onlyIf.etag}"` : undefined,
        IfNoneMatch: onlyIf === "absent" ? "*" : undefined,
      });
      const reply = await send("write", key, () => client.send(command, { abortSignal }));
      return reply && unquoted(reply.ETag);
    },

    async list({ prefix, delimiter, token }, abortSignal) {
      const query = { Bucket: name, Prefix: prefix, Delimiter: delimiter, ContinuationToken: token };
      const page = await send("list", prefix, () => client.send(new ListObjectsV2Command(query), { abortSignal }));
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

/**
 * Sends one request, and returns undefined for a missing key or a condition that does not hold. A refusal is thrown as
 * a `JobError`, and a transient error as a plain `Error`, which is how a store tells whether to try again.
 */
export async function sendToS3<T>(
  request: () => Promise<T>,
  advise: (refusal: Failure) => Failure,
): Promise<T | undefined> {
  try {
    return await withClockCorrection(request);
  } catch (error) {
    if (isTransient(error)) throw new Error(`${httpStatus(error) ?? "no reply"}, ${messageOf(error)}`);
    const refusal = readRefusal(error);
    const { code: awsCode } = refusal;
    if ([404, 412].includes(httpStatus(error) ?? 0) && awsCode !== "NoSuchBucket") return undefined;
    throw toError(advise(refusal));
  }
}

function unquoted(etag = ""): string {
  return etag.replaceAll('"', "");
}
