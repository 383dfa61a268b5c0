/** One bucket, with requests that are tried again until they get an answer. */

import { LATE, within } from "../clock.js";
import { isJobError, JobError, messageOf, toError } from "../errors.js";
import { quote } from "../text/printable.js";
import type { Bucket, Download, Head, ObjectRange, Page, PutOptions } from "./bucket.js";
import { type RetryPolicy, type Wait, waitFor } from "./outage.js";

/** Its requests throw a `JobError` if they are refused, and an `Outage` if their patience runs out. */
export interface Store {
  readonly bucket: string;
  /** Successful requests so far, by price class. */
  readonly requests: { reads: number; writes: number };
  /** Of the bodies read so far. */
  readonly bytesRead: number;
  now: Bucket["now"];
  head(key: string): Promise<Head | undefined>;
  /** Undefined if the object, or that version of it, is gone. */
  get(key: string, etag?: string): Promise<{ body: Uint8Array; etag: string } | undefined>;
  /** Streams a part, and goes on from where a reply broke off. Returns false if that version is gone. */
  read(key: string, part: ObjectRange): AsyncGenerator<Uint8Array, boolean>;
  /** The new ETag, or undefined if `replacing` did not hold. */
  put(key: string, body: string | Uint8Array, options?: PutOptions): Promise<string | undefined>;
  /** Any other request that writes, and sends about so many bytes. */
  write<T>(key: string, bytes: number, send: (signal: AbortSignal) => Promise<T>): Promise<T>;
  pages(prefix: string, delimiter?: string): AsyncGenerator<Page>;
  /** The keys under a prefix, or with a delimiter the folders. */
  list(prefix: string, delimiter?: string): Promise<string[]>;
}

export interface LargeUpload {
  key: string;
  pieces: AsyncIterable<Uint8Array>;
  size: number;
  metadata: Record<string, string>;
  onProgress(bytes: number): void;
}

/** A request is given up after this long without a byte. */
export const SILENCE_MS = 5000;
/** Timers run before the network is read, so a thread that was busy gets a moment to find what came meanwhile. */
const SECOND_LOOK_MS = 50;
/** The slowest link that an upload is given time for. */
const BYTES_PER_MS = 100;

export function openStore(bucket: Bucket, retryPolicy: RetryPolicy, silenceMs = SILENCE_MS): Store {
  const requests = { reads: 0, writes: 0 };
  let bytesRead = 0;

  async function withTimeout<T>(reply: Promise<T>, waitMs = silenceMs): Promise<T> {
    const { clock, signal } = retryPolicy;
    let value = await within(clock, waitMs, reply, signal);
    if (value === LATE) value = await within(clock, SECOND_LOOK_MS, reply, signal);
    if (value === LATE) throw new Error(`no reply in ${Math.round(waitMs / 1000)} s`);
    return value;
  }

  /** Resolves when the request is to be sent again, and otherwise throws. */
  function failed(wait: Wait, verb: string, key: string, error: unknown): Promise<void> {
    const message = `cannot ${verb} ${quote(key, 200)} in the bucket ${quote(bucket.name)}: ${messageOf(error)}`;
    if (isJobError(error)) throw toError({ code: error.code, message });
    return wait.failed(message);
  }

  async function withRetries<T>(verb: string, key: string, send: (signal: AbortSignal) => Promise<T>): Promise<T> {
    for (const wait = waitFor("S3", retryPolicy); ; ) {
      retryPolicy.signal?.throwIfAborted();
      const request = new AbortController();
      try {
        const reply = await send(request.signal);
        requests[verb === "read" ? "reads" : "writes"]++;
        wait.succeeded();
        return reply;
      } catch (error) {
        request.abort();
        await failed(wait, verb, key, error);
      }
    }
  }

  async function* piecesOf({ body, length }: Download): AsyncGenerator<Uint8Array> {
    const pieces = body[Symbol.asyncIterator]();
    for (let left = length; ; ) {
      const { done, value } = await withTimeout(pieces.next());
      if (done && left > 0) throw new Error("the reply broke off");
      if (done) return;
      left -= value.length;
      bytesRead += value.length;
      yield value;
    }
  }

  const store: Store = {
    bucket: bucket.name,
    requests,
    get bytesRead() {
      return bytesRead;
    },
    now: bucket.now,

    head: (key) => withRetries("read", key, (signal) => withTimeout(bucket.head(key, signal))),

    get: (key, etag) =>
      withRetries("read", key, async (signal) => {
        const download = await withTimeout(bucket.get(key, { etag }, signal));
        if (!download) return undefined;
        // One buffer, so that a large input is not held twice.
        const body = new Uint8Array(download.length);
        let filled = 0;
        for await (const piece of piecesOf(download)) {
          body.set(piece, filled);
          filled += piece.length;
        }
        return { body, etag: download.etag };
      }),

    async *read(key, { etag, start, end }) {
      const wait = waitFor("S3", retryPolicy);
      for (let at = start; at < end; ) {
        const request = new AbortController();
        try {
          const download = await withTimeout(bucket.get(key, { etag, start: at, end }, request.signal));
          if (!download) return false;
          if (download.length !== end - at)
            throw new JobError({ code: "InvalidRange", message: "it sent another range" });
          requests.reads++;
          let last: Uint8Array | undefined;
          for await (const piece of piecesOf(download)) {
            wait.succeeded();
            // The last piece waits for the reply's end, which frees the connection whether or not the reader stays.
            if (at + piece.length === end) last = piece;
            else yield piece;
            if (!last) at += piece.length;
          }
          at = end;
          if (last) yield last;
        } catch (error) {
          request.abort();
          await failed(wait, "read", key, error);
        } finally {
          if (at < end) request.abort();
        }
      }
      return true;
    },

    put: (key, body, options = {}) => store.write(key, body.length, (signal) => bucket.put(key, body, options, signal)),

    write: (key, bytes, send) =>
      withRetries("write", key, (signal) => withTimeout(send(signal), silenceMs + bytes / BYTES_PER_MS)),

    async *pages(prefix, delimiter) {
      let token: string | undefined;
      do {
        const query = { prefix, delimiter, token };
        const page = await withRetries("list", prefix, (signal) => withTimeout(bucket.list(query, signal)));
        yield page;
        token = page.token;
      } while (token);
    },

    async list(prefix, delimiter) {
      const found: string[] = [];
      for await (const { folders, objects } of store.pages(prefix, delimiter)) {
        found.push(...(delimiter ? folders : objects.map(({ key }) => key)));
      }
      return found;
    },
  };
  return store;
}
