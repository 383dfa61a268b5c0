/** Multipart uploads. The SDK's lib-storage makes the requests, and a store retries each of them. */

import { Readable } from "node:stream";
import {
  AbortMultipartUploadCommand,
  CompleteMultipartUploadCommand,
  type S3Client,
  UploadPartCommand,
} from "@aws-sdk/client-s3";
import { Upload } from "@aws-sdk/lib-storage";
import { type Failure, isJobError, toError } from "../errors/errors.js";
import { NO_SUCH_UPLOAD } from "../jobs/bucket.js";
import type { LargeUpload, Store } from "../jobs/store.js";
import { type Advise, httpStatus } from "./errors.js";
import { sendToS3 } from "./s3.js";

const MIN_PART_BYTES = 8 * 2 ** 20;
const MAX_PARTS = 10_000;
const PARTS_AT_ONCE = 4;
const ABORT_TIMEOUT_MS = 5000;
const CONFLICT = 409;
/** S3 needs time to join the parts, so that request gets the timeout for sending this share of the object. */
const JOINING_SHARE = 0.002;

/** This also returns as usual if S3 has dropped the upload, so the caller must check that the object exists. */
export async function uploadInParts(s3: S3Client, store: Store, upload: LargeUpload, advise: Advise): Promise<void> {
  const { key, pieces, size = 0, metadata, onlyIf, onProgress, uploadsAtOnce = 1 } = upload;
  const partSize = Math.max(MIN_PART_BYTES, Math.ceil(size / MAX_PARTS));
  const adviseOnWrite = (refusal: Failure): Failure => advise(refusal, { action: "write", bucket: store.bucket, key });
  // The abort bypasses the store, which sends nothing once the user has stopped the upload. If the abort fails, the
  // bucket's lifecycle rule drops the parts later.
  const abort = (command: AbortMultipartUploadCommand): Promise<unknown> =>
    s3.send(command, { abortSignal: AbortSignal.timeout(ABORT_TIMEOUT_MS) }).catch(() => {});
  const send = async (command: Parameters<S3Client["send"]>[0]): Promise<unknown> => {
    if (command instanceof AbortMultipartUploadCommand) return abort(command);
    if (command instanceof UploadPartCommand) leavePayloadUnsignedIfSafe(command);
    const bytes =
      command instanceof UploadPartCommand ? partSize * PARTS_AT_ONCE * uploadsAtOnce : size * JOINING_SHARE;
    const isJoining = command instanceof CompleteMultipartUploadCommand;
    // After a conflict S3 will never join these parts, so that request is not repeated. The upload must begin again.
    const unlessConflict = (error: unknown): Promise<undefined> =>
      isJoining && httpStatus(error) === CONFLICT ? Promise.resolve(undefined) : Promise.reject(error);
    const reply = await store.write(key, bytes, (abortSignal) =>
      sendToS3(() => s3.send(command, { abortSignal }).catch(unlessConflict), adviseOnWrite),
    );
    if (reply) return reply;
    if (!isJoining) throw toError({ code: NO_SUCH_UPLOAD, message: "S3 has dropped the unfinished upload" });
    // After a conflict or a failed condition the parts are still there. If this request is a repeat of one that
    // worked, S3 no longer knows the upload.
    const { Bucket, Key, UploadId } = command.input;
    await abort(new AbortMultipartUploadCommand({ Bucket, Key, UploadId }));
    return {};
  };
  const params = {
    Bucket: store.bucket,
    Key: key,
    Metadata: metadata,
    IfMatch: typeof onlyIf === "object" ? `"${onlyIf.etag}"` : undefined,
    IfNoneMatch: onlyIf === "absent" ? "*" : undefined,
    Body: Readable.from(pieces, { objectMode: false }),
  };
  // lib-storage uses only these two members of a client.
  const client = { config: s3.config, send } as unknown as S3Client;
  await new Upload({ client, params, partSize, queueSize: PARTS_AT_ONCE })
    .on("httpUploadProgress", ({ loaded = 0 }) => onProgress?.(loaded))
    .done()
    .catch((error) => {
      if (!isJobError(error) || error.code !== NO_SUCH_UPLOAD) throw error;
    });
}

/**
 * Signing a part takes a SHA-256 of it, which costs as much as all the rest of sending it. That is needless if the part
 * has a checksum, which the signature covers and S3 checks, or if it never leaves this machine.
 */
function leavePayloadUnsignedIfSafe(command: UploadPartCommand): void {
  command.middlewareStack.add(
    (next) => (args) => {
      const { headers, hostname } = args.request as { headers: Record<string, string>; hostname: string };
      if ("x-amz-checksum-crc32" in headers || hostname === "127.0.0.1")
        headers["x-amz-content-sha256"] = "UNSIGNED-PAYLOAD";
      return next(args);
    },
    // The SDK adds its checksum in this same step.
    { step: "build", priority: "low" },
  );
}
