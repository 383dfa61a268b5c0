/** Puts an input in the bucket under a key that is named for its content, so nothing is overwritten or sent twice. */
import { createHash } from "node:crypto";
import pMap from "p-map";
import type { InputVersion } from "../shared/contract/result.js";
import { inputChanged } from "../shared/errors.js";
import { sha256 } from "../shared/jobs/digest.js";
import { fileListJson, type PinnedFile } from "../shared/jobs/file-list.js";
import { dataKeys, INPUTS } from "../shared/jobs/keys.js";
import { type JobSettings, toMetadata } from "../shared/jobs/request.js";
import { inMemory } from "../shared/reading/in-memory.js";
import { type Pieces, type ScanFile, type Source, totalSize } from "../shared/reading/source.js";
import type { CallContext } from "./backend.js";
import type { Reporter } from "./progress.js";

type Uploaded = Pick<InputVersion, "key" | "etag">;

/** A file's `isUntouched` says that it cannot have changed since it was listed. */
export type Uploadable<File extends ScanFile> = Source<File> & { isUntouched?(file: File): boolean };

const MAX_NAME_BYTES = 480;
const IN_PARTS_FROM_BYTES = 16 * 2 ** 20;
const SMALL_FILES_AT_ONCE = 16;
const SMALL_FILE_BYTES = 2 ** 20;

/** One file goes under `inputs/`. Its event may start the job before the client does, so it asks for the same job. */
export function uploadFile<File extends ScanFile>(
  context: CallContext,
  source: Uploadable<File>,
  settings: JobSettings & { puzzle: string },
  report: Reporter,
): Promise<Uploaded> {
  const [file] = source.files;
  const keyOf = (digest: string): string =>
    `${INPUTS}${settings.puzzle}/${sha256(JSON.stringify(settings.options), digest).slice(0, 12)}/${shortened(file.name)}`;
  return send(context, source, file, { keyOf, metadata: toMetadata(settings), onSent: counter(source, report) });
}

/** A folder's files go where they start no jobs of their own. The input is then the list of them. */
export async function uploadFolder<File extends ScanFile>(
  context: CallContext,
  source: Uploadable<File>,
  name: string,
  report: Reporter,
): Promise<Uploaded> {
  const how = { keyOf: dataKeys.file, onSent: counter(source, report) };
  const pinned = new Map<File, PinnedFile>();
  for (const small of [true, false]) {
    const files = source.files.filter(({ size }) => size <= SMALL_FILE_BYTES === small);
    const pin = async (file: File): Promise<void> => {
      pinned.set(file, { name: file.name, size: file.size, ...(await send(context, source, file, how)) });
    };
    await pMap(files, pin, { concurrency: small ? SMALL_FILES_AT_ONCE : 1 });
  }
  const list = inMemory({ list: fileListJson(source.files.flatMap((file) => pinned.get(file) ?? [])) });
  const keyOf = (digest: string): string => dataKeys.folder(digest.slice(0, 32), shortened(name));
  return send(context, list, list.files[0], { keyOf, onSent: () => {} });
}

interface Sending {
  keyOf(digest: string): string;
  metadata?: Record<string, string>;
  onSent(bytes: number): void;
}

async function send<File extends ScanFile>(
  context: CallContext,
  source: Uploadable<File>,
  file: File,
  how: Sending,
): Promise<Uploaded> {
  const { store, signal } = context;
  const { size } = file;
  const read = (): Pieces | [] => (size > 0 ? source.read(file, 0, size) : []);
  const held: Uint8Array[] = [];
  const digestOfFile = async (keep: boolean): Promise<string> => {
    const hash = createHash("sha256");
    for await (const piece of read()) {
      signal.throwIfAborted();
      hash.update(piece);
      if (keep) held.push(piece);
    }
    return hash.digest("hex");
  };
  const digest = await digestOfFile(size < IN_PARTS_FROM_BYTES);
  const key = how.keyOf(digest);
  const metadata = { sha256: digest, ...how.metadata };
  const there = await store.head(key);
  if (there?.metadata.sha256 === digest) {
    how.onSent(size);
    return { key, etag: there.etag };
  }

  let etag: string | undefined;
  let sent = 0;
  if (size < IN_PARTS_FROM_BYTES) {
    // Under SSE-KMS a second write of the same bytes, by a twin or a retry, would change the ETag that a job pins.
    const [body, options] = [Buffer.concat(held), { metadata, onlyIf: there ? undefined : ("absent" as const) }];
    // Small files share the backend, so each may take as long as all of them.
    const bytes = size <= SMALL_FILE_BYTES ? size * Math.min(source.files.length, SMALL_FILES_AT_ONCE) : size;
    etag = await store.write(key, bytes, (request) => context.bucket().put(key, body, options, request));
  } else {
    async function* pieces(): Pieces {
      yield* read();
      // Before the parts are joined, or other bytes would lie under this digest for good.
      if (source.isUntouched?.(file) === false && (await digestOfFile(false)) !== digest) throw inputChanged(file.name);
    }
    const onProgress = (bytes: number): void => {
      how.onSent(bytes - sent);
      sent = bytes;
    };
    await context.uploadInParts(store, { key, pieces: pieces(), size, metadata, onProgress });
  }
  how.onSent(size - sent);
  etag ??= (await store.head(key))?.etag;
  if (!etag) throw new Error(`the upload of ${key} was lost; run it again`);
  return { key, etag };
}

function counter({ files }: { files: readonly ScanFile[] }, report: Reporter): (bytes: number) => void {
  const size = totalSize(files);
  let done = 0;
  const add = (bytes: number): void => {
    done += bytes;
    report({ phase: "upload", unit: "bytes", done, size });
  };
  add(0);
  return add;
}

/** Leaves room in a key. No file system has longer names in ASCII. */
function shortened(name: string): string {
  const characters = [...name];
  while (Buffer.byteLength(characters.join("")) > MAX_NAME_BYTES) characters.shift();
  return characters.join("");
}
