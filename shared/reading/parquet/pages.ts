/** What gridfan adds to hyparquet's reading of a column's pages. */

import type { Compressors } from "hyparquet";
import type * as Hyparquet from "../on-demand/hyparquet.js";

/** hyparquet does not look at the checksums that most writers give their pages. */
export function checkPages(column: Uint8Array, { parquetHeader }: typeof Hyparquet): void {
  const { crc32 } = process.getBuiltinModule("node:zlib");
  const reader = { view: new DataView(column.buffer, column.byteOffset, column.length), offset: 0 };
  while (reader.offset < column.length - 1) {
    const { crc, compressed_page_size: size } = parquetHeader(reader);
    if (!(size >= 0)) throw new Error("a page has no size");
    if (crc === undefined) return;
    const page = column.subarray(reader.offset, reader.offset + size);
    if (crc32(page) !== crc >>> 0) throw new Error("a page does not match its checksum");
    reader.offset += size;
  }
}

/** These are quicker than hyparquet's own, and gzip's checksum is checked. */
export function compressorsOfNode(): Compressors {
  const { gunzipSync, brotliDecompressSync } = process.getBuiltinModule("node:zlib");
  // Some readers of pages take an array's whole buffer, and a small `Buffer` shares that with others.
  const unpacker = (unpack: typeof gunzipSync) => (input: Uint8Array, length: number) =>
    new Uint8Array(unpack(input, { maxOutputLength: Math.max(1, length) }));
  return { GZIP: unpacker(gunzipSync), BROTLI: unpacker(brotliDecompressSync) };
}
