/** The objects that a job reads. Each is pinned to one version by its ETag, so that no job mixes two versions. */

import * as v from "valibot";
import { sha256OfAll } from "../contract/digest.js";
import { sharingMemory } from "../contract/sharing-memory.js";
import { inputChanged } from "../errors/errors.js";
import type { ByteStream, InputFile } from "../reading/sources/input-file.js";
import { dataKeys, digestOfUploadedFile, isFolderKey, jobKeys } from "./keys.js";
import { jsonBodyOf, jsonPiecesOf } from "./long-json.js";
import type { Store } from "./store.js";
import { readStored, VERSION } from "./stored.js";

export const PinnedFileSchema = v.object({ name: v.string(), key: v.string(), size: v.number(), etag: v.string() });
const FileListSchema = v.object({
  version: v.literal(VERSION),
  files: v.array(PinnedFileSchema),
  warnings: v.optional(v.array(v.string()), []),
  table: v.optional(v.string()),
});

export type PinnedFile = v.InferOutput<typeof PinnedFileSchema>;

export interface PinnedList {
  files: PinnedFile[];
  /** What was left out when the files were chosen. */
  warnings: string[];
  /** Names a Delta table or the like, if its folder is among the files. */
  table?: string;
}

/** The stored form of a list of files: of an uploaded folder, of a prefix, or one too long to go with each request. */
export function fileListJson(list: PinnedList): string | Uint8Array {
  return jsonBodyOf(storedFormOf(list));
}

function storedFormOf({ files, warnings, table }: PinnedList): object {
  return { version: VERSION, files, warnings: warnings.length > 0 ? warnings : undefined, table };
}

/**
 * A prefix or a folder has no ETag, so this stands in for one. If the job has side effects, it ignores what was left out.
 * Otherwise the job's own output folder, or a stray `.DS_Store`, would make a rerun a new job that repeats them all.
 */
export function digestOfListing(
  { files, warnings, table }: PinnedList,
  { isHarmlessToRepeat }: { isHarmlessToRepeat: boolean },
): string {
  const listing = { files, warnings: isHarmlessToRepeat ? warnings : [], table };
  return sha256OfAll(jsonPiecesOf(storedFormOf(listing))).slice(0, 32);
}

export async function readFileList(store: Store, key: string, etag: string): Promise<PinnedList> {
  const stored = await readStored(store, key, FileListSchema);
  if (stored?.etag !== etag) throw inputChanged();
  return stored.value;
}

/** The files of a job on a prefix, as they were listed when the job began. */
export async function readPinnedListing(store: Store, jobId: string): Promise<PinnedList | undefined> {
  const listing = (await readStored(store, jobKeys.preparedInput(jobId), FileListSchema))?.value;
  for (const file of listing?.files ?? []) file.name = sharingMemory(file.name, file.key);
  return listing;
}

/** Makes pinned objects readable. Reading one whose version is gone fails as `InputChanged`. */
export function filesInStore(store: Store, pinned: readonly PinnedFile[]): InputFile[] {
  return pinned.map((file) => new FileInStore(store, file));
}

/** A job has up to a million of these. Instances of a class share their methods, which is cheap. */
class FileInStore implements InputFile {
  readonly name: string;
  readonly size: number;

  constructor(
    private readonly store: Store,
    private readonly pinned: PinnedFile,
  ) {
    this.name = pinned.name;
    this.size = pinned.size;
  }

  get location(): InputFile["location"] {
    const { key } = this.pinned;
    return digestOfUploadedFile(key) ? undefined : { bucket: this.store.bucket, key };
  }

  contentId(): string {
    return digestOfUploadedFile(this.pinned.key) ?? this.pinned.etag;
  }

  async *read(start: number, end: number): ByteStream {
    const found = yield* this.store.read(this.pinned.key, { etag: this.pinned.etag, start, end });
    if (!found) throw inputChanged(this.name);
  }

  async readAll(): Promise<Uint8Array> {
    const object = await this.store.get(this.pinned.key, this.pinned.etag);
    if (!object) throw inputChanged();
    return object.body;
  }
}

const FolderPathSchema = v.object({ version: v.literal(VERSION), path: v.optional(v.string()) });

/**
 * An output knows an uploaded file by its path, which standard input and an array lack. Each upload writes it anew. It
 * lies beside the list, whose version is part of a job's id, so that the same files in another place are the same job.
 */
export async function writeFolderPath(store: Store, listKey: string, path: string | undefined): Promise<void> {
  await store.put(dataKeys.path(listKey), JSON.stringify({ version: VERSION, path }));
}

export async function readFolderPath(store: Store, listKey: string): Promise<string | undefined> {
  if (!isFolderKey(listKey)) return undefined;
  return (await readStored(store, dataKeys.path(listKey), FolderPathSchema))?.value.path;
}
