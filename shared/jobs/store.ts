/** One bucket, with requests that are tried again until they get an answer. */

import { TIMED_OUT, within } from "../clock.js";
import { hasCode, isJobError, JobError, messageOf, toError } from "../errors/errors.js";
import { quote } from "../wording/printable.js";
import type { Bucket, Download, Head, ListQuery, ObjectRange, Page, Precondition, PutOptions } from "./bucket.js";
import { SlowDown } from "./bucket.js";
import type { Retrier, RetryPolicy } from "./retry.js";
import { startRetrier } from "./retry.js";

/** Each request throws a `JobError` if S3 refuses it, and an `Outage` once the retry policy gives up. */
export interface Store {
  readonly bucket: string;
  /** The requests that have succeeded so far, by price. S3 bills a listing as a write. */
  readonly requests: { reads: number; writes: number };
  /** How many bytes of objects have been received so far. */
  readonly bytesRead: number;
  now: Bucket["now"];
  head(key: string): Promise<Head | undefined>;
  /** Returns undefined if the object, or the version with that ETag, is gone. */
  get(key: string, etag?: string): Promise<{ body: Uint8Array; etag: string } | undefined>;
  /**
   * Streams a range, and goes on from where a reply broke off. It returns false if that version is gone. If the bytes
   * turn out not to match the object's checksum, it throws, and the reader must discard all that it has made of them.
   */
  read(key: string, range: ObjectRange): AsyncGenerator<Uint8Array, boolean>;
  /** Returns the new ETag, or undefined if `onlyIf` did not hold. */
  put(key: string, body: string | Uint8Array, options?: PutOptions): Promise<string | undefined>;
  /** Copies an object of `bytes` bytes. Returns false if it is gone, or if there is one under `toKey` already. */
  copy(key: string, toKey: string, bytes: number): Promise<boolean>;
  /** Sends any other request that writes. `bytes` is about how much it sends, which sets its timeout. */
  write<T>(key: string, bytes: number, send: (signal: AbortSignal) => Promise<T>): Promise<T>;
  /** Lists a user's objects, page by page, from the first or from a page's token. `tookMs` is how long S3 took over the page, without any failed tries. */
  pages(prefix: string, token?: string): AsyncGenerator<Page & { tookMs: number }>;
  /** Lists the keys of gridfan's own under a prefix, or with a delimiter the folders. */
  list(prefix: string, delimiter?: string, startAfter?: string): Promise<string[]>;
}

/** An object that is uploaded in parts. */
export interface LargeUpload {
  key: string;
  pieces: AsyncIterable<Uint8Array>;
  /** Without it, the object may have up to 80 GB. */
  size?: number;
  metadata: Record<string, string>;
  /** If this does not hold by the time the upload ends, the object that is there stays as it is. */
  onlyIf?: Precondition;
  /** How many uploads like this one may be sharing the network. It is 1 by default. */
  uploadsAtOnce?: number;
  /** Is called with the number of bytes that have been sent in all. */
  onProgress?(bytes: number): void;
}

/** Uploads in parts. S3 may drop an upload, so the caller must check afterwards which object lies under the key, if any. */
export type UploadInParts = (store: Store, upload: LargeUpload) => Promise<void>;

/** A request is given up, and sent again, after this long without a byte. */
export const IDLE_TIMEOUT_MS = 5000;
/**
 * Node.js runs timers before it reads the network. So after the process was suspended, a timeout can fire although the
 * reply has arrived. This extra wait lets that reply be read.
 */
const TIMEOUT_GRACE_MS = 50;

/** How long a store waits for a request that shows no sign of life. */
export interface Timeouts {
  idleMs: number;
  /** An upload shows no progress, so its timeout allows for a link as slow as this. */
  slowestBytesPerMs: number;
  /** Is called with the time that was lost, whenever a request is given up for its silence. */
  onSilence?(lostMs: number): void;
}

const FOR_ANY_LINK: Timeouts = { idleMs: IDLE_TIMEOUT_MS, slowestBytesPerMs: 100 };

/** A copy stays within S3, so it gets the timeout for sending this share of the object. */
const COPY_SHARE = 0.05;
/** Among many delete markers, S3 can take two minutes over one page of a listing. */
const MAX_PAGE_TIMEOUT_MS = 130_000;
/** An object whose checksum is wrong this often is damaged in S3, or by something on the way. */
const MAX_WRONG_CHECKSUMS = 3;

type Verb = "read" | "write" | "list";

export function openStore(bucket: Bucket, policy: RetryPolicy, timeouts = FOR_ANY_LINK): Store {
  const { idleMs: idleTimeoutMs, slowestBytesPerMs, onSilence } = timeouts;
  const requests = { reads: 0, writes: 0 };
  let bytesRead = 0;

  /** A request moves only while the thread is free. So time in which code keeps the thread is no silence of S3. */
  async function withTimeout<T>(reply: Promise<T>, timeoutMs = idleTimeoutMs): Promise<T> {
    const { clock, signal } = policy;
    const freeTime = (): number => clock.now() - (clock.busyMs?.() ?? 0);
    const giveUpAt = freeTime() + timeoutMs;
    let value = await within(clock, timeoutMs, reply, signal);
    while (value === TIMED_OUT && !signal?.aborted && giveUpAt - freeTime() > TIMEOUT_GRACE_MS) {
      value = await within(clock, giveUpAt - freeTime(), reply, signal);
    }
    if (value === TIMED_OUT) value = await within(clock, TIMEOUT_GRACE_MS, reply, signal);
    if (value !== TIMED_OUT) return value;
    onSilence?.(timeoutMs);
    throw new Error(`no reply in ${Math.round(timeoutMs / 1000)} s`);
  }

  /** Resolves when a request that failed is to be sent again. It throws if the request was refused, or time is up. */
  function pauseOrThrow(retrier: Retrier, verb: Verb, key: string, error: unknown): Promise<void> {
    const message = `cannot ${verb} ${quote(key, 200)} in the bucket ${quote(bucket.name)}: ${messageOf(error)}`;
    if (isJobError(error)) throw toError({ code: error.code, message });
    return error instanceof SlowDown ? retrier.slowDown(message) : retrier.pauseAfter(message);
  }

  async function withRetries<T>(verb: Verb, key: string, send: (signal: AbortSignal) => Promise<T>): Promise<T> {
    const retrier = startRetrier("S3", policy);
    for (;;) {
      policy.signal?.throwIfAborted();
      const request = new AbortController();
      try {
        const reply = await send(request.signal);
        requests[verb === "read" ? "reads" : "writes"]++;
        retrier.succeeded();
        return reply;
      } catch (error) {
        request.abort();
        await pauseOrThrow(retrier, verb, key, error);
      }
    }
  }

  /** The body of a download. It throws if the body stalls, or is shorter than was announced. */
  async function* piecesOf({ body, length }: Download): AsyncGenerator<Uint8Array> {
    const pieces = body[Symbol.asyncIterator]();
    let missing = length;
    for (;;) {
      const { done, value } = await withTimeout(pieces.next());
      if (done && missing > 0) throw new Error("the reply broke off");
      if (done) return;
      missing -= value.length;
      bytesRead += value.length;
      yield value;
    }
  }

  /** Each try at a page that gets no reply in time is given twice as long as the one before. */
  async function* pagesOf(query: ListQuery, firstTimeoutMs: number): ReturnType<Store["pages"]> {
    const { clock, giveUpAt } = policy;
    let timeoutMs = firstTimeoutMs;
    let { token } = query;
    do {
      const page = await withRetries("list", query.prefix, async (signal) => {
        const sentAt = clock.now();
        const msLeft = Math.max(idleTimeoutMs, (giveUpAt?.(sentAt) ?? Number.POSITIVE_INFINITY) - sentAt);
        try {
          const reply = await withTimeout(bucket.list({ ...query, token }, signal), Math.min(timeoutMs, msLeft));
          return { ...reply, tookMs: clock.now() - sentAt };
        } finally {
          if (clock.now() - sentAt >= timeoutMs) timeoutMs = Math.min(MAX_PAGE_TIMEOUT_MS, 2 * timeoutMs);
        }
      });
      yield page;
      token = page.token;
    } while (token);
  }

  async function getOnce(key: string, etag: string | undefined, signal: AbortSignal): ReturnType<Store["get"]> {
    const reply = await withTimeout(bucket.get(key, { etag }, signal));
    if (!reply) return undefined;
    // The pieces go straight into one buffer, so that a large input is not held twice.
    const body = new Uint8Array(reply.length);
    let filled = 0;
    for await (const piece of piecesOf(reply)) {
      body.set(piece, filled);
      filled += piece.length;
    }
    return { body, etag: reply.etag };
  }

  const store: Store = {
    bucket: bucket.name,
    requests,
    get bytesRead() {
      return bytesRead;
    },
    now: bucket.now,

    head: (key) => withRetries("read", key, (signal) => withTimeout(bucket.head(key, signal))),

    async get(key, etag) {
      for (let tries = 1; ; tries++) {
        try {
          return await withRetries("read", key, (signal) => getOnce(key, etag, signal));
        } catch (error) {
          if (!hasCode(error, "ChecksumMismatch") || tries === MAX_WRONG_CHECKSUMS) throw error;
        }
      }
    },

    async *read(key, { etag, start, end }) {
      const retrier = startRetrier("S3", policy);
      let next = start;
      while (next < end) {
        const request = new AbortController();
        try {
          const download = await withTimeout(bucket.get(key, { etag, start: next, end }, request.signal));
          if (!download) return false;
          if (download.length !== end - next) {
            throw new JobError({ code: "InvalidRange", message: "it sent another range" });
          }
          requests.reads++;
          // A reader may stop at the last piece, which would drop the connection. So that piece is held back until the
          // reply has ended, and the connection is free for another request.
          let lastPiece: Uint8Array | undefined;
          for await (const piece of piecesOf(download)) {
            retrier.succeeded();
            if (next + piece.length === end) {
              lastPiece = piece;
            } else {
              next += piece.length;
              yield piece;
            }
          }
          next = end;
          if (lastPiece) yield lastPiece;
        } catch (error) {
          request.abort();
          await pauseOrThrow(retrier, "read", key, error);
        } finally {
          // The reader has stopped early, or the request has failed.
          if (next < end) request.abort();
        }
      }
      return true;
    },

    put: (key, body, options = {}) =>
      store.write(key, Buffer.byteLength(body), (signal) => bucket.put(key, body, options, signal)),

    copy: (key, toKey, bytes) => store.write(toKey, bytes * COPY_SHARE, (signal) => bucket.copy(key, toKey, signal)),

    write: (key, bytes, send) =>
      withRetries("write", key, (signal) => withTimeout(send(signal), idleTimeoutMs + bytes / slowestBytesPerMs)),

    pages: (prefix, token) => pagesOf({ prefix, token }, MAX_PAGE_TIMEOUT_MS),

    async list(prefix, delimiter, startAfter) {
      const found: string[] = [];
      for await (const { folders, objects } of pagesOf({ prefix, delimiter, startAfter }, idleTimeoutMs)) {
        found.push(...(delimiter ? folders : objects.map(({ key }) => key)));
      }
      return found;
    },
  };
  return store;
}
