/** A bucket as S3 offers it: one try per request. `store.ts` adds the retryPolicy. */

export interface Head {
  etag: string;
  size: number;
  metadata: Record<string, string>;
}

export interface Download {
  etag: string;
  /** Of the body. */
  length: number;
  body: AsyncIterable<Uint8Array>;
}

/** Some bytes of one version. `end` is exclusive. */
export interface ObjectRange {
  etag: string;
  start: number;
  end: number;
}

export interface PutOptions {
  /** Write only over this version, or with null only if there is none. */
  replacing?: string | null;
  metadata?: Record<string, string>;
}

export interface Listed {
  key: string;
  size: number;
  etag: string;
}

export interface Page {
  objects: Listed[];
  folders: string[];
  /** Asks for the next page, if there is one. */
  token?: string;
}

/** A request throws a `JobError` if it is refused for good. Any other error may pass. */
export interface Bucket {
  readonly name: string;
  /** The time by the bucket's clock. Job records are written by clocks like it, and a user's may be minutes off. */
  now(): number;
  head(key: string, signal: AbortSignal): Promise<Head | undefined>;
  /** Undefined if the object, or that version of it, is gone. */
  get(key: string, part: Partial<ObjectRange>, signal: AbortSignal): Promise<Download | undefined>;
  /** The new ETag, or undefined if `replacing` did not hold. */
  put(key: string, body: string | Uint8Array, options: PutOptions, signal: AbortSignal): Promise<string | undefined>;
  list(query: { prefix: string; delimiter?: string; token?: string }, signal: AbortSignal): Promise<Page>;
}
