/** The blocks of one chunk. Only the chunk's own bytes are fetched, the rest of its last line, and a file's head. */
import type { Chunk } from "../contract/chunks.js";
import type { Block, Scan } from "../kinds/scan/definition.js";
import { asUtf8, close, formatOf, HEAD_BYTES, type Peeked, peek } from "./formats.js";
import { linesOf, oneRun, ReusableBuffer, runsOfLines } from "./lines.js";
import { type Pieces, placeIn, type ScanFile, type Source, type Span, spansOf } from "./source.js";

export interface Reading<File extends ScanFile = ScanFile> extends Pick<Scan, "header" | "split"> {
  source: Source<File>;
  blockBytes: number;
  buffer: ReusableBuffer;
  /** Is told of a file with bytes that are not text. */
  onDamage(file: ScanFile): void;
}

export interface Placed {
  block: Block;
  /** For errors. */
  place: string;
}

export const BLOCK_BYTES = 2 * 2 ** 20;
/** How far past its end a span is fetched, each further step only if its last line goes on. */
const TAILS = [4096, 2 ** 16, 2 ** 20, Number.POSITIVE_INFINITY];
/** A request takes far longer than a small file's bytes do, so several are under way at once. */
const SMALL_FILE_BYTES = 2 ** 18;
const FILES_AHEAD = 16;

export async function* blocksOf<File extends ScanFile>(reading: Reading<File>, chunk: Chunk): AsyncGenerator<Placed> {
  const { source } = reading;
  const spans = spansOf(source.files, chunk);
  const ahead: (Promise<Peeked> | undefined)[] = [];
  for (const [index, span] of spans.entries()) {
    for (const { file, start, end } of spans.slice(index + ahead.length, index + FILES_AHEAD)) {
      const small = start === 0 && end === file.size && end <= SMALL_FILE_BYTES;
      ahead.push(small ? fetchWhole(source, file) : undefined);
      // Its error is thrown when its turn comes.
      ahead.at(-1)?.catch(() => {});
    }
    const fetched = ahead.shift();
    yield* blocksIn(
      reading,
      span,
      await (fetched ?? peek(bytesFrom(source, span.file, 0, span.start > 0 ? 0 : span.end))),
    );
  }
}

/** What an input without a single line is mapped as. */
export async function emptyBlock<File extends ScanFile>(reading: Reading<File>): Promise<Placed> {
  const [file] = reading.source.files;
  const header = reading.header
    ? await headerOf(reading, file, await peek(bytesFrom(reading.source, file, 0, 0)))
    : undefined;
  return { block: { file: file.name, header, bytes: new Uint8Array(), lines: () => [] }, place: placeIn(file, 0) };
}

/** `top` is the file from its first byte. */
async function* blocksIn<File extends ScanFile>(
  reading: Reading<File>,
  { file, start, end }: Span<File>,
  top: Peeked,
): AsyncGenerator<Placed> {
  const format = await formatOf(file, top);
  const whole = format !== "utf-8" || reading.split === "files";
  const placeOf = (offset: number): string => placeIn(file, offset, format !== "utf-8");
  let header = reading.header && start > 0 && !whole ? await headerOf(reading, file, top) : undefined;
  if (start > 0) await close(top.pieces);
  // A file that cannot be cut is all for the chunk with its first byte.
  if (start > 0 && whole) return;

  const onDamage = (): void => reading.onDamage(file);
  const text = start > 0 ? bytesFrom(reading.source, file, start - 1, end) : asUtf8(file, format, top.pieces, onDamage);
  const cutting = {
    start,
    end: whole ? Number.POSITIVE_INFINITY : end,
    runBytes: reading.blockBytes,
    buffer: reading.buffer,
    placeOf,
  };
  for await (const run of (reading.split === "files" ? oneRun : runsOfLines)(text, cutting)) {
    if (!process.getBuiltinModule("node:buffer").isUtf8(run.bytes)) onDamage();
    let bytes = run.offset === 0 ? withoutMark(run.bytes) : run.bytes;
    if (run.offset === 0 && reading.header) {
      const headerEnd = bytes.indexOf("\n") + 1 || bytes.length;
      [header = ""] = linesOf(bytes.subarray(0, headerEnd));
      bytes = bytes.subarray(headerEnd);
    }
    if (bytes.length === 0 && reading.split !== "files") continue;
    yield { block: { file: file.name, header, bytes, lines: () => linesOf(bytes) }, place: placeOf(run.offset) };
  }
}

async function headerOf(reading: Pick<Reading, "onDamage">, file: ScanFile, top: Peeked): Promise<string> {
  const text = asUtf8(file, await formatOf(file, top), top.pieces, () => reading.onDamage(file));
  for await (const { bytes } of runsOfLines(text, {
    start: 0,
    end: 1,
    runBytes: 1,
    buffer: new ReusableBuffer(),
    placeOf: (at) => placeIn(file, at),
  })) {
    return linesOf(withoutMark(bytes))[0] ?? "";
  }
  return "";
}

async function* bytesFrom<File extends ScanFile>(source: Source<File>, file: File, start: number, end: number): Pieces {
  let from = start;
  for (const tail of end === 0 ? [HEAD_BYTES, ...TAILS] : TAILS) {
    const to = Math.min(file.size, end + tail);
    if (from < to) yield* source.read(file, from, to);
    from = to;
  }
}

async function fetchWhole<File extends ScanFile>(source: Source<File>, file: File): Promise<Peeked> {
  const pieces: Uint8Array[] = [];
  for await (const piece of bytesFrom(source, file, 0, file.size)) pieces.push(piece);
  async function* again(): Pieces {
    yield* pieces;
  }
  return peek(again());
}

function withoutMark(bytes: Buffer): Buffer {
  return bytes[0] === 0xef && bytes[1] === 0xbb && bytes[2] === 0xbf ? bytes.subarray(3) : bytes;
}
