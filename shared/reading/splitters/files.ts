import { MAX_INPUT_BYTES } from "../../limits.js";
import { badFile } from "../sources/input-file.js";
import type { Cursor } from "../text/cursor.js";
import type { TextFile } from "../text/text-file.js";
import { splitIntoLines } from "./lines.js";
import type { OpenSplitter } from "./splitter.js";

/** A record is a whole file, even an empty one. Such a file is never split. */
export const splitIntoFiles: OpenSplitter = async (cursor, text, settings) => {
  let isTaken = false;
  return {
    ...(await splitIntoLines(cursor, text, settings)),
    async takeRecords(cursor) {
      if (isTaken) return undefined;
      isTaken = true;
      return { bytes: await readRest(cursor, text) };
    },
  };
};

async function readRest(cursor: Cursor, text: TextFile): Promise<Buffer> {
  const pieces: Uint8Array[] = [];
  let length = 0;
  for await (const piece of cursor.rest()) {
    pieces.push(Buffer.from(piece));
    length += piece.length;
    if (length > MAX_INPUT_BYTES) {
      const reason = `the file is larger than ${MAX_INPUT_BYTES / 2 ** 20} MiB, which is the limit for split: "files"`;
      throw badFile(text.placeOf(MAX_INPUT_BYTES), reason, "LimitExceeded");
    }
  }
  // The bytes get memory of their own, so that a package which takes `bytes.buffer` gets the file and nothing else.
  const bytes = Buffer.alloc(length);
  let filled = 0;
  for (const piece of pieces) {
    bytes.set(piece, filled);
    filled += piece.length;
  }
  return bytes;
}
