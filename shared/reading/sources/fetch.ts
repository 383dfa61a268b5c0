/** Decides which ranges of a file to ask for and when, so that a chunk fetches little in vain and seldom waits. */

import { SAMPLE_BYTES } from "../text/formats.js";
import type { ByteStream, InputFile } from "./input-file.js";
import type { Span } from "./joined-files.js";

/** Most records end just past a chunk, so its request reaches 4 KiB further. Each next step is made only if needed. */
const OVERREAD_STEPS = [4096, 2 ** 16, 2 ** 20];
/** A request takes as long as a few megabytes do, so those for the next files are made while one is being read. */
const AHEAD = { files: 32, bytes: 2 ** 23 };
/** Behind more than this, a request would wait for so long that S3 might close its connection. */
const MAX_BYTES_BEFORE_NEXT_FILE = 2 ** 26;
/**
 * Only a request for a whole object has a checksum, and that comes last. Up to this size the reader gets no byte before
 * then, since it may stop early, or act on the bytes in ways that cannot be taken back.
 */
const MAX_BYTES_CHECKED_FIRST = 2 ** 22;

/** Streams a file from `start` to its end, for a reader who will probably stop soon after `expectedEnd`. */
export function readOnward(file: InputFile, start: number, expectedEnd: number): ByteStream {
  return readInSteps(file, start, [...OVERREAD_STEPS.map((extra) => expectedEnd + extra), file.size]);
}

/** Streams a file from its first byte, for a reader who wants only its format and its header. */
export function readHead(file: InputFile): ByteStream {
  return readInSteps(file, 0, [SAMPLE_BYTES, ...OVERREAD_STEPS.map((extra) => SAMPLE_BYTES + extra), file.size]);
}

/**
 * Gives each span with a stream of its file from the first byte. Even a span in the middle of a file needs that, since
 * only the file's head shows its format and its header.
 */
export function* withStreams<S extends Span>(spans: readonly S[]): Generator<{ span: S; fromFirstByte: ByteStream }> {
  const open = ({ file, start, end }: Span): ByteStream => (start > 0 ? readHead(file) : readOnward(file, 0, end));
  const begun = new Map<Span, EarlyStream>();
  try {
    for (const [index, span] of spans.entries()) {
      for (const coming of spansToBegin(spans, index))
        if (!begun.has(coming)) begun.set(coming, beginEarly(open(coming)));
      yield { span, fromFirstByte: begun.get(span) ?? open(span) };
      begun.delete(span);
    }
  } finally {
    for (const stream of begun.values()) stream.drop();
  }
}

/** The span at an index and some after it. Of a large file, only what the network holds is fetched before its turn. */
function spansToBegin(spans: readonly Span[], index: number): Span[] {
  const near: Span[] = [];
  let bytesBefore = 0;
  for (const span of spans.slice(index, index + AHEAD.files)) {
    const isNextFile = near.length === 1;
    if (bytesBefore >= (isNextFile ? MAX_BYTES_BEFORE_NEXT_FILE : AHEAD.bytes)) break;
    near.push(span);
    bytesBefore += span.end - span.start;
  }
  // A file on a disk has no request to wait for.
  return near.filter(({ file }) => !file.readBlocking);
}

export interface EarlyStream extends ByteStream {
  /** Ends the request, in case the stream has not been read. */
  drop(): void;
}

/** Makes a stream's first request at once. An error is thrown only when the stream is read. */
export function beginEarly(stream: ByteStream): EarlyStream {
  const pieces = stream[Symbol.asyncIterator]();
  let first: Promise<IteratorResult<Uint8Array>> | undefined = pieces.next();
  first.catch(() => {});
  function next(): Promise<IteratorResult<Uint8Array>> {
    const result = first ?? pieces.next();
    first = undefined;
    return result;
  }
  return {
    [Symbol.asyncIterator]: () => ({ next, return: pieces.return?.bind(pieces) }),
    drop: () => void pieces.return?.().catch(() => {}),
  };
}

/** Makes one request up to each of the `ends`, each only once the reader has taken all of the one before. */
async function* readInSteps(file: InputFile, start: number, ends: readonly number[]): ByteStream {
  let from = start;
  for (const end of ends) {
    const to = Math.min(file.size, end);
    if (from < to) yield* file.readBlocking?.(from, to) ?? (await fetchRange(file, from, to));
    from = Math.max(from, to);
  }
}

async function fetchRange(file: InputFile, start: number, end: number): Promise<ByteStream | Uint8Array[]> {
  const stream = file.read(start, end);
  if (end - start < file.size || file.size > MAX_BYTES_CHECKED_FIRST) return stream;
  const pieces: Uint8Array[] = [];
  for await (const piece of stream) pieces.push(piece);
  return pieces;
}
