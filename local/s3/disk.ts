/**
 * Objects on disk. Each is one file, `gridfan-buckets/<bucket>/<SHA-256 of its key>`:
 *
 *     the body | its description as JSON | that JSON's length, 4 bytes big-endian
 *
 * No key becomes a path, so none can leave the folder or clash with another on any file system. A file is written in
 * the scratch folder and renamed into place, so a killed write leaves the old object or the new one.
 */
import {
  appendFileSync,
  closeSync,
  constants,
  copyFileSync,
  fstatSync,
  mkdirSync,
  openSync,
  readdirSync,
  readSync,
  renameSync,
  rmSync,
  statSync,
  truncateSync,
} from "node:fs";
import { join } from "node:path";
import { sha256 } from "../../shared/contract/digest.js";
import { invalidRequest, messageOf } from "../../shared/errors/errors.js";
import { ServiceError } from "../http.js";

/** An object's description, which is everything about it but its body. */
export interface StoredObject {
  key: string;
  size: number;
  etag: string;
  modifiedAt: number;
  /** Content headers and user metadata, to send back as they came. */
  headers: Record<string, string>;
  /** The object's checksums, keyed by the name of the header that carries each. */
  checksums: Record<string, string>;
  /** It is left out for the class STANDARD. */
  storageClass?: string;
  /** When the last restore of an archived object runs out, in milliseconds since 1970. */
  restoredUntil?: number;
}

export const SCRATCH_FOLDER = "gridfan-scratch";
const BUCKET_NAME = /^[a-z0-9][a-z0-9.-]{1,61}[a-z0-9]$/;
const PIECE_BYTES = 2 ** 20;
/** The size of the number at the end of an object's file, which gives the length of the description. */
const LENGTH_BYTES = 4;
const OBJECT_FILE = /^[0-9a-f]{64}$/;

export class Disk {
  /** The folder for drafts and other temporary files. It is emptied at every start. */
  readonly scratchDir: string;
  readonly #bucketsDir: string;
  readonly #buckets = new Map<string, Map<string, StoredObject>>();
  #draftCount = 0;

  constructor(dataDir: string) {
    this.scratchDir = join(dataDir, SCRATCH_FOLDER);
    this.#bucketsDir = join(dataDir, "gridfan-buckets");
    rmSync(this.scratchDir, { recursive: true, force: true });
    for (const dir of [this.scratchDir, this.#bucketsDir]) mkdirSync(dir, { recursive: true });
    for (const bucket of readdirSync(this.#bucketsDir).filter((name) => BUCKET_NAME.test(name))) {
      const files = readdirSync(join(this.#bucketsDir, bucket)).filter((name) => OBJECT_FILE.test(name));
      const objects = files.map((name) => readDescription(join(this.#bucketsDir, bucket, name)));
      this.#buckets.set(bucket, new Map(objects.map((object) => [object.key, object])));
    }
  }

  buckets(): { name: string; createdAt: Date }[] {
    return [...this.#buckets.keys()]
      .sort()
      .map((name) => ({ name, createdAt: statSync(join(this.#bucketsDir, name)).birthtime }));
  }

  createBucket(bucket: string): void {
    if (!BUCKET_NAME.test(bucket)) throw new ServiceError(400, "InvalidBucketName", "The bucket's name is not valid");
    mkdirSync(join(this.#bucketsDir, bucket), { recursive: true });
    if (!this.#buckets.has(bucket)) this.#buckets.set(bucket, new Map());
  }

  /** Returns a bucket's objects by key, or throws NoSuchBucket. */
  objects(bucket: string): ReadonlyMap<string, StoredObject> {
    const objects = this.#buckets.get(bucket);
    if (!objects) throw new ServiceError(404, "NoSuchBucket", "The bucket does not exist");
    return objects;
  }

  /** Returns an object's description, or throws NoSuchKey. */
  find(bucket: string, key: string): StoredObject {
    const object = this.objects(bucket).get(key);
    if (!object) throw new ServiceError(404, "NoSuchKey", "The key does not exist");
    return object;
  }

  /** Opens the file at once, so that a write that follows cannot change what is read. `end` is exclusive. */
  read(bucket: string, key: string, start: number, end: number): Iterable<Buffer> {
    return readPieces(openSync(this.#fileOf(bucket, key), "r"), start, end);
  }

  /** Returns an unused path in the scratch folder. */
  newDraftPath(): string {
    return join(this.scratchDir, `draft-${this.#draftCount++}`);
  }

  /**
   * Turns a draft file into the object. This is synchronous, so a condition checked just before it still holds.
   * `whenWritten` is called once the draft is complete. If it throws, the old object stays.
   */
  commit(bucket: string, draft: string, object: StoredObject, whenWritten?: () => void): void {
    const description = Buffer.from(JSON.stringify(object));
    const length = Buffer.alloc(LENGTH_BYTES);
    length.writeUInt32BE(description.length);
    appendFileSync(draft, Buffer.concat([description, length]));
    whenWritten?.();
    renameSync(draft, this.#fileOf(bucket, object.key));
    this.#buckets.get(bucket)?.set(object.key, object);
  }

  /** Gives an object a new description. This is done on a copy, so that a kill or a full disk cannot damage it. */
  redescribe(bucket: string, object: StoredObject): void {
    const draft = this.newDraftPath();
    try {
      copyFileSync(this.#fileOf(bucket, object.key), draft, constants.COPYFILE_FICLONE);
      truncateSync(draft, object.size);
      this.commit(bucket, draft, object);
    } finally {
      rmSync(draft, { force: true });
    }
  }

  delete(bucket: string, key: string): void {
    rmSync(this.#fileOf(bucket, key), { force: true });
    this.#buckets.get(bucket)?.delete(key);
  }

  #fileOf(bucket: string, key: string): string {
    // This throws for an unknown bucket, so that only a valid name can become part of a path.
    this.objects(bucket);
    return join(this.#bucketsDir, bucket, sha256(key));
  }
}

/**
 * Yields a range of an open file, and then closes it. All pieces share one buffer, so each is valid only until the next
 * is read.
 */
export function* readPieces(descriptor: number, start: number, end: number): Generator<Buffer> {
  const buffer = Buffer.allocUnsafeSlow(Math.min(PIECE_BYTES, end - start));
  try {
    for (let at = start; at < end; ) {
      const length = readSync(descriptor, buffer, 0, Math.min(buffer.length, end - at), at);
      if (length === 0) throw new Error("an object's file is shorter than its description says");
      yield buffer.subarray(0, length);
      at += length;
    }
  } finally {
    closeSync(descriptor);
  }
}

function readDescription(file: string): StoredObject {
  const descriptor = openSync(file, "r");
  try {
    const { size } = fstatSync(descriptor);
    const tail = (bytes: number): Buffer => {
      if (bytes > size) throw new Error("it is too short");
      const buffer = Buffer.alloc(bytes);
      readSync(descriptor, buffer, 0, bytes, size - bytes);
      return buffer;
    };
    const descriptionBytes = tail(LENGTH_BYTES).readUInt32BE();
    const description = tail(descriptionBytes + LENGTH_BYTES).subarray(0, descriptionBytes);
    return JSON.parse(description.toString());
  } catch (error) {
    throw invalidRequest(`the object file ${file} is damaged (${messageOf(error)}); restore it or move it away`);
  } finally {
    closeSync(descriptor);
  }
}
