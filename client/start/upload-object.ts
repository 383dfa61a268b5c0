/** Stores one file as one object, in one request or in parts, unless the bucket has its content there already. */

import { createHash } from "node:crypto";
import { fitsMetadata } from "../../shared/aws/metadata.js";
import { sha256 } from "../../shared/contract/digest.js";
import type { InputVersion } from "../../shared/contract/result.js";
import { inputChanged, toError } from "../../shared/errors/errors.js";
import { NO_SUCH_UPLOAD, type PutOptions } from "../../shared/jobs/bucket.js";
import type { ByteStream, InputFile } from "../../shared/reading/sources/input-file.js";
import { quote } from "../../shared/wording/printable.js";
import type { CallContext } from "../backend.js";

export type Uploaded = Pick<InputVersion, "key" | "etag">;

/** Where and how one file is stored. */
export interface Destination {
  /** Makes the key from the SHA-256 of the file's content. */
  keyOf(digest: string): string;
  metadata?: Record<string, string>;
  /** How many uploads like this one may be sharing the network. */
  uploadsAtOnce: number;
  /** Is called with the number of bytes that have been sent since its last call. It is negative if S3 lost some. */
  onSent(bytes: number): void;
}

/** The object that a file is to become. */
interface WantedObject {
  key: string;
  metadata: Record<string, string>;
  digest: string;
  onlyIf?: "absent";
}

const MULTIPART_FROM_BYTES = 16 * 2 ** 20;
/** How often an upload in parts is begun, if S3 keeps dropping it. */
const MAX_MULTIPART_TRIES = 4;

/** Whether an object has room for this metadata beside the digest that each upload adds. */
export function hasRoomFor(metadata: Record<string, string>): boolean {
  return fitsMetadata(withDigest(metadata, sha256("any content")));
}

function withDigest(metadata: Destination["metadata"], digest: string): Record<string, string> {
  return { sha256: digest, ...metadata };
}

export async function uploadObject(context: CallContext, file: InputFile, destination: Destination): Promise<Uploaded> {
  const { store } = context;
  const isMultipart = file.size >= MULTIPART_FROM_BYTES;
  // A file for one request is kept as it is hashed, so that the bytes that are sent are those that the key names.
  const pieces: Uint8Array[] = [];
  const digest = await digestOf(context, file, isMultipart ? undefined : (piece) => pieces.push(piece));
  const key = destination.keyOf(digest);
  const metadata = withDigest(destination.metadata, digest);
  const existing = await store.head(key);
  // No job can read an archived object, so that one is sent again.
  if (existing?.metadata.sha256 === digest && !existing.isArchived) {
    destination.onSent(file.size);
    return { key, etag: existing.etag };
  }
  // Under SSE-KMS, writing the same bytes again gives them a new ETag, and would fail a job that has pinned the old
  // one. The condition keeps a retry, another client, or another file with the same content from doing that.
  const onlyIf = existing ? undefined : "absent";
  if (isMultipart)
    return { key, etag: await sendInParts(context, file, { key, metadata, digest, onlyIf }, destination) };

  const options: PutOptions = { metadata, onlyIf };
  const body = Buffer.concat(pieces);
  // Uploads that share the network may each take as long as all of them together.
  const bytesToWaitFor = file.size * destination.uploadsAtOnce;
  let etag = await store.write(key, bytesToWaitFor, (signal) => context.bucket().put(key, body, options, signal));
  destination.onSent(file.size);
  etag ??= (await store.head(key))?.etag;
  if (!etag) throw new Error(`the upload of ${key} was lost; run it again`);
  return { key, etag };
}

/**
 * Returns the object's ETag. A `serve` that restarts drops its unfinished uploads, and so may a bucket's lifecycle
 * rule or a conflict with another write. The upload then begins again.
 */
async function sendInParts(
  context: CallContext,
  file: InputFile,
  { key, metadata, digest, onlyIf }: WantedObject,
  { onSent, uploadsAtOnce }: Destination,
): Promise<string> {
  const { store } = context;
  async function* checkedPieces(): ByteStream {
    yield* file.read(0, file.size);
    // This must fail before the parts are joined, or other bytes would lie under this digest for good.
    if (file.wasModified?.() && (await digestOf(context, file)) !== digest) throw inputChanged(file.name);
  }
  let reported = 0;
  const onProgress = (sent: number): void => {
    onSent(sent - reported);
    reported = sent;
  };

  for (let tries = 0; tries < MAX_MULTIPART_TRIES; tries++) {
    const upload = { key, pieces: checkedPieces(), size: file.size, metadata, onlyIf, uploadsAtOnce, onProgress };
    await context.uploadInParts(store, upload);
    // If the upload was dropped, the key may still hold the object that it was meant to replace.
    const stored = await store.head(key);
    if (stored?.metadata.sha256 === metadata.sha256 && !stored.isArchived) {
      onProgress(file.size);
      return stored.etag;
    }
    onProgress(0);
  }
  const problem = `S3 dropped the unfinished upload of ${quote(file.name, 200)} ${MAX_MULTIPART_TRIES} times`;
  const remedy = "check that gridfan serve stays up, or that no lifecycle rule or other program aborts uploads";
  throw toError({ code: NO_SUCH_UPLOAD, message: `${problem}; ${remedy}, and run it again` });
}

async function digestOf(
  { signal }: CallContext,
  file: InputFile,
  onPiece?: (piece: Uint8Array) => void,
): Promise<string> {
  const hash = createHash("sha256");
  for await (const piece of file.size > 0 ? file.read(0, file.size) : []) {
    signal.throwIfAborted();
    hash.update(piece);
    onPiece?.(piece);
  }
  return hash.digest("hex");
}
