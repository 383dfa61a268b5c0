/** What `each` gets for a whole file. */

import { ChunkReader } from "../../reading/chunk-reader.js";
import type { Notes } from "../../reading/notes.js";
import type { ReadSettings } from "../../reading/settings.js";
import type { ByteStream, InputFile } from "../../reading/sources/input-file.js";
import type { AnyBatch, FileItem } from "./definition.js";
import type { FileTurns } from "./file-turns.js";
import { streamInTurns } from "./file-turns.js";

export interface ItemReading {
  settings: ReadSettings & Pick<AnyBatch, "lineNumbers">;
  /** Gets what is noticed about the files. */
  notes: Notes;
  turns: FileTurns;
  /** Is called if fetching a file for the user's code fails. That is no fault of the item, whatever its code does next. */
  onFault(error: unknown): void;
}

/** What `each` gets for a whole file. */
export function fileItemOf(file: InputFile, { settings, notes, turns, onFault }: ItemReading): FileItem {
  const { name, size } = file;
  async function* read(start = 0, end = size): ByteStream {
    if (start >= end) return;
    const pieces = file.read(start, end)[Symbol.asyncIterator]();
    // Only the errors of fetching are faults, and not one that a failing reader throws into this generator.
    const next = (): Promise<IteratorResult<Uint8Array>> =>
      pieces.next().catch((error) => {
        onFault(error);
        throw error;
      });
    try {
      for (let piece = await next(); !piece.done; piece = await next()) yield piece.value;
    } finally {
      await pieces.return?.();
    }
  }

  async function bytes(): Promise<Buffer<ArrayBuffer>> {
    // The bytes get memory of their own, so that a package which takes `bytes.buffer` gets the file and nothing else.
    const whole = Buffer.alloc(size);
    let filled = 0;
    for await (const piece of read()) {
      whole.set(piece, filled);
      filled += piece.length;
    }
    return whole;
  }

  async function text(): Promise<string> {
    const watched = { name, size, read, readAll: bytes, contentId: () => file.contentId() };
    const { split, header, skip, encoding } = settings;
    const asText = { split, header, skip, encoding: encoding === "binary" ? undefined : encoding };
    let whole = "";
    const reader = new ChunkReader(asText, undefined, notes);
    for await (const { block } of reader.blocks([{ file: watched, index: 0, start: 0, end: size }])) {
      whole = block.block.bytes.toString();
    }
    return whole;
  }

  // The module is not imported, so that the library can still be bundled for a report's page.
  const stream = (): ByteStream =>
    process.getBuiltinModule("node:stream").Readable.from(streamInTurns(turns, size, read), { objectMode: false });
  return { name, size, ...file.location, bytes: () => turns.inTurn(bytes), text: () => turns.inTurn(text), stream };
}
