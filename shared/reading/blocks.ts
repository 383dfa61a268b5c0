/** Reads the blocks of one chunk, file by file. */

import type { Chunk } from "../contract/chunks.js";
import { MAX_INPUT_BYTES } from "../limits.js";
import type { Block } from "./block.js";
import { peekAtTop, readOnward, withTops } from "./fetch.js";
import { asUtf8, formatOf } from "./formats.js";
import type { ByteStream, InputFile, Span } from "./input-file.js";
import { badFile, placeIn, spansOf } from "./input-file.js";
import type { LineRange, Slice } from "./lines.js";
import { decodeLines, inWholeLines, linesIn, streamStartFor } from "./lines.js";
import { ReusableBuffer } from "./reusable-buffer.js";
import type { PeekedStream } from "./streams.js";
import { closeStream } from "./streams.js";

export interface ReadSettings {
  /** Whether each file's first line is a header. */
  header?: boolean;
  /** With "files", each file is one block. */
  split?: "lines" | "files";
  /** A block ends with the first line that brings it to this size. */
  blockBytes?: number;
  /** Is told of a file that has bytes which are not valid text. */
  onInvalidText?(file: InputFile): void;
}

export interface LocatedBlock {
  block: Block;
  /** The file and the byte at which the block begins, in words for an error. */
  place: string;
}

const DEFAULT_BLOCK_BYTES = 2 * 2 ** 20;

/** Each block is good only until the next one is asked for, because they all use the same memory. */
export async function* blocksOf(
  files: readonly InputFile[],
  chunk: Chunk,
  settings: ReadSettings,
): AsyncGenerator<LocatedBlock> {
  const buffer = new ReusableBuffer();
  for await (const { span, top } of withTops(spansOf(files, chunk))) yield* blocksIn(span, top, settings, buffer);
}

/** A block with no lines, which stands for an input that has none. */
export async function emptyBlock(file: InputFile, settings: ReadSettings): Promise<LocatedBlock> {
  const header = settings.header ? await readHeader(file, await peekAtTop(file)) : undefined;
  return { block: { file: file.name, header, bytes: new Uint8Array(), lines: () => [] }, place: placeIn(file, 0) };
}

async function* blocksIn(
  { file, start, end }: Span,
  top: PeekedStream,
  settings: ReadSettings,
  buffer: ReusableBuffer,
): AsyncGenerator<LocatedBlock> {
  const { split, blockBytes = DEFAULT_BLOCK_BYTES } = settings;
  const format = await formatOf(file, top);
  // Gzip and UTF-16 can only be read from the top. The chunk that holds such a file's first byte reads all of it.
  const isSplittable = format === "utf-8" && split !== "files";
  const placeOf = (offset: number): string => placeIn(file, offset, format !== "utf-8");
  const onInvalidText = (): void => settings.onInvalidText?.(file);

  let header: string | undefined;
  let text: ByteStream;
  if (start === 0) {
    text = asUtf8(file, format, top.stream, onInvalidText);
  } else {
    if (isSplittable && settings.header) header = await readHeader(file, top);
    await closeStream(top.stream);
    // Another chunk holds the first byte, and reads this file.
    if (!isSplittable) return;
    text = readOnward(file, streamStartFor(start), end);
  }

  const slices =
    split === "files"
      ? asOneSlice(text, placeOf)
      : inWholeLines(linesIn(text, { start, end: isSplittable ? end : undefined, placeOf }), blockBytes, buffer);
  for await (const slice of slices) {
    if (!isUtf8(slice.bytes)) onInvalidText();
    let bytes = slice.bytes;
    if (slice.offset === 0) bytes = withoutByteOrderMark(bytes);
    if (slice.offset === 0 && settings.header) ({ header, rest: bytes } = takeHeader(bytes));
    if (bytes.length === 0 && split !== "files") continue;
    yield { block: { file: file.name, header, bytes, lines: () => decodeLines(bytes) }, place: placeOf(slice.offset) };
  }
}

/** The whole text as one slice, even if it is empty. */
async function* asOneSlice(text: ByteStream, placeOf: LineRange["placeOf"]): AsyncGenerator<Slice> {
  const pieces: Uint8Array[] = [];
  let length = 0;
  for await (const piece of text) {
    pieces.push(piece);
    length += piece.length;
    if (length > MAX_INPUT_BYTES) {
      const reason = `the file is larger than ${MAX_INPUT_BYTES / 2 ** 20} MiB, which is the limit for split: "files"`;
      throw badFile(placeOf(MAX_INPUT_BYTES), reason, "LimitExceeded");
    }
  }
  // The list is emptied, so that the file is not held twice while it is mapped.
  yield { offset: 0, bytes: Buffer.concat(pieces.splice(0)) };
}

/** Reads a file's first line and no more. */
async function readHeader(file: InputFile, top: PeekedStream): Promise<string> {
  const text = asUtf8(file, await formatOf(file, top), top.stream, () => {});
  const firstLine: Buffer[] = [];
  for await (const { bytes } of linesIn(text, { start: 0, end: 1, placeOf: (offset) => placeIn(file, offset) })) {
    firstLine.push(bytes);
  }
  return takeHeader(withoutByteOrderMark(Buffer.concat(firstLine))).header;
}

function takeHeader(lines: Buffer): { header: string; rest: Buffer } {
  const lineEnd = lines.indexOf("\n");
  const headerBytes = lineEnd < 0 ? lines.length : lineEnd + 1;
  const [header = ""] = decodeLines(lines.subarray(0, headerBytes));
  return { header, rest: lines.subarray(headerBytes) };
}

function withoutByteOrderMark(bytes: Buffer): Buffer {
  return bytes[0] === 0xef && bytes[1] === 0xbb && bytes[2] === 0xbf ? bytes.subarray(3) : bytes;
}

function isUtf8(bytes: Buffer): boolean {
  // The module is not imported, so that the library can still be bundled for a report's page.
  return process.getBuiltinModule("node:buffer").isUtf8(bytes);
}
