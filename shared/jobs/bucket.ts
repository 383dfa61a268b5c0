/** A bucket as S3 offers it: one try per request. `store.ts` adds the timeouts and the retries. */

/** S3's code for a bucket that does not exist. */
export const NO_SUCH_BUCKET = "NoSuchBucket";
/** S3's code for an upload in parts that it does not know, or no longer knows. */
export const NO_SUCH_UPLOAD = "NoSuchUpload";

/** How S3 keeps an object. Both fields are left out for an object in the class STANDARD. */
export interface ObjectStorage {
  /** S3's name for the class, such as "STANDARD_IA". Reading from some classes has a fee. */
  storageClass?: string;
  /** True if the object cannot be read until it has been restored. */
  isArchived?: boolean;
}

/** What S3 says of an object without sending its body. */
export interface Head extends ObjectStorage {
  /** When the object was written, in milliseconds since 1970. S3 rounds it down to a whole second. */
  writtenAt?: number;
  etag: string;
  size: number;
  metadata: Record<string, string>;
}

export interface Download {
  etag: string;
  /** How many bytes the body should have. */
  length: number;
  /** If the bytes do not match the object's checksum, it throws a `ChecksumMismatch` at or near its end. */
  body: AsyncIterable<Uint8Array>;
}

/** The bytes from `start` up to, but not including, `end` in one version of an object. */
export interface ObjectRange {
  etag: string;
  start: number;
  end: number;
}

/** What a conditional write expects to find under its key: nothing, or the version with this ETag. */
export type Precondition = "absent" | { etag: string };

export interface PutOptions {
  onlyIf?: Precondition;
  metadata?: Record<string, string>;
}

export interface ListedObject extends ObjectStorage {
  key: string;
  size: number;
  etag: string;
}

export interface ListQuery {
  prefix: string;
  delimiter?: string;
  /** Only keys that sort after this one are listed. */
  startAfter?: string;
  token?: string;
}

/** One page of a listing. */
export interface Page {
  objects: ListedObject[];
  folders: string[];
  /** Pass this to get the next page. The last page has none. */
  token?: string;
}

/** S3 is up, but gets more requests than it can take for now. That is normal on a new prefix, while S3 scales it. */
export class SlowDown extends Error {}

/** A request throws a `JobError` if S3 refuses it for good. Any other error is transient. */
export interface Bucket {
  readonly name: string;
  /** The time by S3's clock. Leases are judged by it, because a user's own clock may be minutes off. */
  now(): number;
  head(key: string, signal: AbortSignal): Promise<Head | undefined>;
  /** Returns undefined if the object, or that version of it, is gone. */
  get(key: string, range: Partial<ObjectRange>, signal: AbortSignal): Promise<Download | undefined>;
  /** Returns the new ETag, or undefined if `onlyIf` did not hold. */
  put(key: string, body: string | Uint8Array, options: PutOptions, signal: AbortSignal): Promise<string | undefined>;
  /** Copies an object within the bucket. Returns false if it is gone, or if there is one under `toKey` already. */
  copy(key: string, toKey: string, signal: AbortSignal): Promise<boolean>;
  list(query: ListQuery, signal: AbortSignal): Promise<Page>;
}
