/** Uploads in parts through lib-storage, with each of its requests under a store's patience. */
import { Readable } from "node:stream";
import { AbortMultipartUploadCommand, type S3Client, UploadPartCommand } from "@aws-sdk/client-s3";
import { Upload } from "@aws-sdk/lib-storage";
import type { LargeUpload, Store } from "../jobs/store.js";
import { answerOf } from "./s3.js";

const MIN_PART_BYTES = 8 * 2 ** 20;
const MAX_PARTS = 10_000;
const PARTS_AT_ONCE = 4;
const ABORT_TIMEOUT_MS = 5000;
/** Joining the parts is given time as if it sent this share of them. */
const JOINING_SHARE = 0.002;

export async function uploadInParts(s3: S3Client, store: Store, upload: LargeUpload): Promise<void> {
  const { key, pieces, size, metadata, onProgress } = upload;
  const partSize = Math.max(MIN_PART_BYTES, Math.ceil(size / MAX_PARTS));
  const send = (command: Parameters<S3Client["send"]>[0]): Promise<unknown> => {
    // It must go out also when the upload was stopped. If it fails, the bucket's rule drops the parts later.
    if (command instanceof AbortMultipartUploadCommand) {
      return s3.send(command, { abortSignal: AbortSignal.timeout(ABORT_TIMEOUT_MS) }).catch(() => {});
    }
    const bytes = command instanceof UploadPartCommand ? partSize * PARTS_AT_ONCE : size * JOINING_SHARE;
    // A request to join that is repeated after it worked finds no upload. The caller looks for the object.
    return store.write(
      key,
      bytes,
      async (abortSignal) => (await answerOf(() => s3.send(command, { abortSignal }))) ?? {},
    );
  };
  const params = {
    Bucket: store.bucket,
    Key: key,
    Metadata: metadata,
    Body: Readable.from(pieces, { objectMode: false }),
  };
  const client = { config: s3.config, send } as unknown as S3Client;
  await new Upload({ client, params, partSize, queueSize: PARTS_AT_ONCE })
    .on("httpUploadProgress", ({ loaded = 0 }) => onProgress(loaded))
    .done();
}
