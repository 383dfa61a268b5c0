import type { Readable } from "node:stream";
import {
  CopyObjectCommand,
  GetObjectCommand,
  HeadObjectCommand,
  ListObjectsV2Command,
  PutObjectCommand,
  S3Client,
  type S3ClientConfig,
} from "@aws-sdk/client-s3";
import type { Failure } from "../errors/errors.js";
import { hasCode, JobError, messageOf, toError } from "../errors/errors.js";
import { type Bucket, NO_SUCH_BUCKET, SlowDown } from "../jobs/bucket.js";
import { markReleasable } from "../reading/sources/release.js";
import { ConnectionPool } from "./connection-pool.js";
import type { Advise, AwsRequest } from "./errors.js";
import { asksToSlowDown, httpStatus, isTransient, readRefusal, withClockCorrection } from "./errors.js";
import { storageOfHead, storageOfListed } from "./storage.js";

/** A `Date` header has whole seconds, so a smaller difference between clocks is taken as none. */
const CLOCK_NOISE_MS = 2000;

/**
 * A client that sends each request once, since `Store` does the retrying. The SDK's own retries do not cover a body
 * that breaks off, and they draw on one budget for the whole client, which a busy job would use up.
 */
export function createS3Client(config: S3ClientConfig = {}): S3Client {
  const { requestHandler = new ConnectionPool() } = config;
  return new S3Client({ ...config, maxAttempts: 1, requestHandler });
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
      const getOneByte = async (): Promise<void> => {
        const firstByte = new GetObjectCommand({ Bucket: name, Key: key, Range: "bytes=0-0" });
        ((await client.send(firstByte, { abortSignal })).Body as Readable).destroy();
      };
      const head = await send("read", key, () =>
        withClockCorrection(() => client.send(command, { abortSignal })).catch(async (error) => {
          throw await withReason(error, getOneByte);
        }),
      );
      if (!head) return undefined;
      const { ETag, ContentLength: size = 0, Metadata: metadata = {}, LastModified } = head;
      return { etag: unquoted(ETag), size, metadata, writtenAt: LastModified?.getTime(), ...storageOfHead(head) };
    },

    async get(key, { etag, start, end }, abortSignal) {
      const range = end === undefined ? undefined : `bytes=${start}-${end - 1}`;
      const command = new GetObjectCommand({ Bucket: name, Key: key, IfMatch: etag && `"${etag}"`, Range: range });
      const reply = await send("read", key, () => client.send(command, { abortSignal }));
      const body = piecesOf(reply?.Body as AsyncIterable<Uint8Array>);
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

    async copy(key, toKey, abortSignal) {
      const CopySource = `${name}/${key.split("/").map(encodeURIComponent).join("/")}`;
      const command = new CopyObjectCommand({
        Bucket: name,
        Key: toKey,
        CopySource,
        IfNoneMatch: "*",
        // A malware scanner may have marked the object, and a bucket's policy may let nobody else write such marks.
        TaggingDirective: "REPLACE",
        AnnotationDirective: "EXCLUDE",
      });
      return (await send("write", toKey, () => client.send(command, { abortSignal }))) !== undefined;
    },

    async list({ prefix, delimiter, startAfter, token }, abortSignal) {
      const command = new ListObjectsV2Command({
        Bucket: name,
        Prefix: prefix,
        Delimiter: delimiter,
        StartAfter: startAfter,
        ContinuationToken: token,
        // A directory bucket has no archive classes, and does not support this attribute.
        OptionalObjectAttributes: name.endsWith("--x-s3") ? undefined : ["RestoreStatus"],
      });
      const page = await send("list", prefix, () => client.send(command, { abortSignal }));
      return {
        objects: (page?.Contents ?? []).map((object) => ({
          key: object.Key ?? "",
          size: object.Size ?? 0,
          etag: unquoted(object.ETag),
          ...storageOfListed(object),
        })),
        folders: (page?.CommonPrefixes ?? []).map(({ Prefix = "" }) => Prefix),
        token: page?.NextContinuationToken,
      };
    },
  };
}

/**
 * Sends one request, and returns undefined for a missing key or a condition that does not hold. A refusal is thrown as
 * a `JobError`, and a transient error as any other `Error`, which is how a store tells whether to try again.
 */
export async function sendToS3<T>(
  request: () => Promise<T>,
  advise: (refusal: Failure) => Failure,
): Promise<T | undefined> {
  try {
    return await withClockCorrection(request);
  } catch (error) {
    if (isTransient(error)) {
      const cause = `${httpStatus(error) ?? "no reply"}, ${messageOf(error)}`;
      throw asksToSlowDown(error) ? new SlowDown(cause) : new Error(cause);
    }
    const refusal = readRefusal(error);
    const { code: awsCode } = refusal;
    if ([404, 412].includes(httpStatus(error) ?? 0) && awsCode !== NO_SUCH_BUCKET) return undefined;
    throw toError(advise(refusal));
  }
}

/** The reply to a HEAD has no body, so a refused one gives no reason. This returns the error of a GET in its place. */
async function withReason(headError: unknown, getOneByte: () => Promise<void>): Promise<unknown> {
  const status = httpStatus(headError);
  if (status !== 400 && status !== 403) return headError;
  try {
    await getOneByte();
  } catch (error) {
    const refusal = readRefusal(error);
    if (status === 403 && hasCode(refusal, "AccessDenied")) return headError;
    // An object that is empty or archived has no byte to give, which is no reason to refuse a HEAD.
    if (httpStatus(error) !== 416 && !hasCode(refusal, "InputArchived")) return error;
  }
  // The GET found nothing wrong. So a 400 had a cause that has passed, such as a throttle, and is worth another try.
  return status === 400 ? Object.assign(new Error("a HEAD was refused"), { code: "EAGAIN" }) : headError;
}

/** Scans read every byte through this. It is no generator, which would add several promises to each piece. */
function piecesOf(body: AsyncIterable<Uint8Array>): AsyncIterable<Uint8Array> {
  return {
    [Symbol.asyncIterator]() {
      const pieces = body[Symbol.asyncIterator]();
      return { next: () => pieces.next().then(marked, throwBodyError), return: pieces.return?.bind(pieces) };
    },
  };
}

function marked(next: IteratorResult<Uint8Array>): IteratorResult<Uint8Array> {
  if (!next.done) markReleasable(next.value);
  return next;
}

function throwBodyError(error: unknown): never {
  // The SDK's error has no name or code of its own.
  if (!messageOf(error).startsWith("Checksum mismatch")) throw error;
  const message = "the bytes do not match the object's checksum; check any proxy on the way, or upload it again";
  throw new JobError({ code: "ChecksumMismatch", message }, { cause: error });
}

function unquoted(etag = ""): string {
  return etag.replaceAll('"', "");
}
