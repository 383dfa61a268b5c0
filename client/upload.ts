/** Puts an input in the bucket under a key that is named for its content, so nothing is overwritten or sent twice. */

import { createHash } from "node:crypto";
import pMap from "p-map";
import type { InputVersion } from "../shared/contract/result.js";
import { inputChanged } from "../shared/errors.js";
import type { PutOptions } from "../shared/jobs/bucket.js";
import { sha256 } from "../shared/jobs/digest.js";
import type { PinnedFile } from "../shared/jobs/file-list.js";
import { fileListJson } from "../shared/jobs/file-list.js";
import { dataKeys, INPUTS } from "../shared/jobs/keys.js";
import type { JobSettings } from "../shared/jobs/request.js";
import { toMetadata } from "../shared/jobs/request.js";
import { filesInMemory } from "../shared/reading/in-memory.js";
import type { ByteStream, InputFile } from "../shared/reading/input-file.js";
import { inNameOrder, totalSize } from "../shared/reading/input-file.js";
import type { LocalInput } from "../shared/reading/local-files.js";
import type { CallContext } from "./backend.js";

export type Uploaded = Pick<InputVersion, "key" | "etag">;

/** Where and how one file is stored. */
interface Destination {
  /** Makes the key from the SHA-256 of the file's content. */
  keyOf(digest: string): string;
  metadata?: Record<string, string>;
  /** How many uploads like this one may be sharing the network. */
  uploadsAtOnce: number;
  /** Is called with the number of bytes that have been sent since its last call. */
  onSent(bytes: number): void;
}

/** A name is cut to this length to leave room in its key. An ASCII name on a disk is never as long. */
const MAX_NAME_BYTES = 480;
const MULTIPART_FROM_BYTES = 16 * 2 ** 20;
const SMALL_FILE_BYTES = 2 ** 20;
const SMALL_FILES_AT_ONCE = 16;

/**
 * A single file goes under `inputs/`. There its upload's event may start the job before the client does, so the key and
 * the metadata ask for the very same job as the client will. A labelled file goes under `data/` instead, since one
 * object's metadata could not ask for the jobs of all its labels.
 */
export function uploadFile(
  context: CallContext,
  file: InputFile,
  settings: JobSettings & { puzzle: string },
): Promise<Uploaded> {
  const isLabelled = settings.label !== undefined;
  const keyOf = (digest: string): string => {
    const folder = sha256(JSON.stringify(settings.options), digest).slice(0, 12);
    const name = shortened(file.name);
    return isLabelled ? dataKeys.input(folder, name) : `${INPUTS}${settings.puzzle}/${folder}/${name}`;
  };
  const onSent = progressCounter(context, file.size);
  return upload(context, file, { keyOf, metadata: isLabelled ? {} : toMetadata(settings), uploadsAtOnce: 1, onSent });
}

/** A folder's files go under `data/`, where they start no jobs. The job's input is then a stored list of them. */
export async function uploadFolder(
  context: CallContext,
  { files, folderName, warnings }: Required<LocalInput>,
): Promise<Uploaded> {
  const onSent = progressCounter(context, totalSize(files));
  const uploadAll = (some: readonly InputFile[], concurrency: number): Promise<PinnedFile[]> => {
    const destination = { keyOf: dataKeys.file, uploadsAtOnce: Math.min(files.length, concurrency), onSent };
    const pin = async (file: InputFile): Promise<PinnedFile> => ({
      name: file.name,
      size: file.size,
      ...(await upload(context, file, destination)),
    });
    return pMap(some, pin, { concurrency });
  };
  const small = await uploadAll(
    files.filter(({ size }) => size <= SMALL_FILE_BYTES),
    SMALL_FILES_AT_ONCE,
  );
  const large = await uploadAll(
    files.filter(({ size }) => size > SMALL_FILE_BYTES),
    1,
  );

  const [list] = filesInMemory({ list: fileListJson({ files: inNameOrder([...small, ...large]), warnings }) });
  const keyOf = (digest: string): string => dataKeys.folder(digest.slice(0, 32), shortened(folderName));
  return upload(context, list, { keyOf, uploadsAtOnce: 1, onSent: () => {} });
}

async function upload(context: CallContext, file: InputFile, destination: Destination): Promise<Uploaded> {
  const { store } = context;
  const isMultipart = file.size >= MULTIPART_FROM_BYTES;
  // A file for one request is kept as it is hashed, so that the bytes that are sent are those that the key names.
  const pieces: Uint8Array[] = [];
  const digest = await digestOf(context, file, isMultipart ? undefined : (piece) => pieces.push(piece));
  const key = destination.keyOf(digest);
  const metadata = { sha256: digest, ...destination.metadata };
  const existing = await store.head(key);
  if (existing?.metadata.sha256 === digest) {
    destination.onSent(file.size);
    return { key, etag: existing.etag };
  }

  let etag: string | undefined;
  if (isMultipart) {
    await sendInParts(context, file, { key, metadata, digest }, destination);
  } else {
    // Under SSE-KMS, writing the same bytes again gives them a new ETag, and would fail a job that has pinned the old
    // one. The condition keeps a retry, or another client with the same file, from doing that.
    const options: PutOptions = { metadata, onlyIf: existing ? undefined : "absent" };
    const body = Buffer.concat(pieces);
    // Uploads that share the network may each take as long as all of them together.
    const bytesToWaitFor = file.size * destination.uploadsAtOnce;
    etag = await store.write(key, bytesToWaitFor, (signal) => context.bucket().put(key, body, options, signal));
    destination.onSent(file.size);
  }
  etag ??= (await store.head(key))?.etag;
  if (!etag) throw new Error(`the upload of ${key} was lost; run it again`);
  return { key, etag };
}

async function sendInParts(
  context: CallContext,
  file: InputFile,
  { key, metadata, digest }: { key: string; metadata: Record<string, string>; digest: string },
  { onSent }: Destination,
): Promise<void> {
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
  await context.uploadInParts(context.store, { key, pieces: checkedPieces(), size: file.size, metadata, onProgress });
  onProgress(file.size);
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

/** Reports that an upload of so many bytes has begun, and returns the function that counts them off. */
function progressCounter({ report }: CallContext, size: number): Destination["onSent"] {
  let done = 0;
  report({ phase: "upload", unit: "bytes", done, size });
  return (bytes) => {
    done += bytes;
    report({ phase: "upload", unit: "bytes", done, size });
  };
}

/** Keeps the end of a long name, where its extension is. */
function shortened(name: string): string {
  const characters = [...name];
  while (Buffer.byteLength(characters.join("")) > MAX_NAME_BYTES) characters.shift();
  return characters.join("");
}
