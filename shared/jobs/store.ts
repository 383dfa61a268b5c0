/** One bucket, with requests that are tried again until they get an answer. */
import { LATE, within } from "../clock.js";
import { isJobError, JobError, messageOf } from "../errors.js";
import { quote } from "../text/printable.js";
import type { Bucket, Head, PutOptions } from "./bucket.js";
import { type Patience, waitFor } from "./outage.js";

/** Its requests throw a `JobError` if they are refused, and an `Outage` if their patience runs out. */
export interface Store {
  readonly bucket: string;
  /** Successful requests so far, by price class. */
  readonly requests: { reads: number; writes: number };
  now: Bucket["now"];
  head(key: string): Promise<Head | undefined>;
  /** Undefined if the object, or that version of it, is gone. */
  get(key: string, etag?: string): Promise<{ body: Uint8Array; etag: string } | undefined>;
  /** The new ETag, or undefined if `replacing` did not hold. */
  put(key: string, body: string | Uint8Array, options?: PutOptions): Promise<string | undefined>;
  /** The keys under a prefix, or with a delimiter the folders. */
  list(prefix: string, delimiter?: string): Promise<string[]>;
}

/** A request is given up after this long without a byte. */
export const SILENCE_MS = 5000;
/** Timers run before the network is read, so a thread that was busy gets a moment to find what came meanwhile. */
const SECOND_LOOK_MS = 50;
/** The slowest link that an upload is given time for. */
const BYTES_PER_MS = 100;

export function openStore(bucket: Bucket, patience: Patience, silenceMs = SILENCE_MS): Store {
  const requests = { reads: 0, writes: 0 };

  async function heard<T>(reply: Promise<T>, waitMs = silenceMs): Promise<T> {
    const { clock, signal } = patience;
    let value = await within(clock, waitMs, reply, signal);
    if (value === LATE) value = await within(clock, SECOND_LOOK_MS, reply, signal);
    if (value === LATE) throw new Error(`no reply in ${Math.round(waitMs / 1000)} s`);
    return value;
  }

  async function persist<T>(verb: string, key: string, send: (signal: AbortSignal) => Promise<T>): Promise<T> {
    for (const wait = waitFor("S3", patience); ; ) {
      patience.signal?.throwIfAborted();
      const request = new AbortController();
      try {
        const reply = await send(request.signal);
        requests[verb === "read" ? "reads" : "writes"]++;
        wait.succeeded();
        return reply;
      } catch (error) {
        request.abort();
        const message = `cannot ${verb} ${quote(key, 200)} in the bucket ${quote(bucket.name)}: ${messageOf(error)}`;
        if (isJobError(error)) throw new JobError({ code: error.code, message });
        await wait.failed(message);
      }
    }
  }

  return {
    bucket: bucket.name,
    requests,
    now: bucket.now,

    head: (key) => persist("read", key, (signal) => heard(bucket.head(key, signal))),

    get: (key, etag) =>
      persist("read", key, async (signal) => {
        const download = await heard(bucket.get(key, { etag }, signal));
        if (!download) return undefined;
        // One buffer, so that a large input is not held twice.
        const body = new Uint8Array(download.length);
        const pieces = download.body[Symbol.asyncIterator]();
        let filled = 0;
        for (let piece = await heard(pieces.next()); !piece.done; piece = await heard(pieces.next())) {
          body.set(piece.value, filled);
          filled += piece.value.length;
        }
        if (filled < body.length) throw new Error("the reply broke off");
        return { body, etag: download.etag };
      }),

    put: (key, body, options = {}) =>
      persist("write", key, (signal) =>
        heard(bucket.put(key, body, options, signal), silenceMs + body.length / BYTES_PER_MS),
      ),

    async list(prefix, delimiter) {
      const found: string[] = [];
      let token: string | undefined;
      do {
        const query = { prefix, delimiter, token };
        const page = await persist("list", prefix, (signal) => heard(bucket.list(query, signal)));
        found.push(...(delimiter ? page.folders : page.objects.map(({ key }) => key)));
        token = page.token;
      } while (token);
      return found;
    },
  };
}
