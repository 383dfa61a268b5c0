/**
 * In most encodings, the bytes for CR, LF and the quotation mark are those of ASCII, and never stand for anything else.
 * Records can then be found in a file's own bytes, anywhere in it, and be decoded afterwards. A file in any other
 * encoding is turned into UTF-8 from its first byte, and so cannot be split.
 */
import type { ByteStream } from "../sources/input-file.js";

/** An encoding in which records can be found without decoding. */
export interface Encoding {
  decode(bytes: Buffer, start?: number, end?: number): string;
  /** The same text as UTF-8, and whether every character of it could be decoded. */
  toUtf8(bytes: Buffer): { bytes: Buffer; isValid: boolean };
  /** Whether a byte begins a character whose second byte may look like ASCII, as that of ポ does a bar in Shift JIS. */
  isLeadByte?(byte: number): boolean;
}

/** The byte-order mark as UTF-8 has it. */
export const BYTE_ORDER_MARK = [0xef, 0xbb, 0xbf];

export const UTF8: Encoding = {
  decode: (bytes, start, end) => bytes.toString("utf8", start, end),
  // The module is not imported, so that the library can still be bundled for a report's page.
  toUtf8: (bytes) => ({ bytes, isValid: process.getBuiltinModule("node:buffer").isUtf8(bytes) }),
};

/** Leaves the bytes as they are, whatever they hold. */
export const BINARY: Encoding = { decode: UTF8.decode, toUtf8: (bytes) => ({ bytes, isValid: true }) };

const isHighByte = (byte: number): boolean => byte >= 0x81 && byte <= 0xfe;
const LEAD_BYTES: Record<string, Encoding["isLeadByte"]> = {
  shift_jis: (byte) => (byte >= 0x81 && byte <= 0x9f) || (byte >= 0xe0 && byte <= 0xfc),
  gbk: isHighByte,
  gb18030: isHighByte,
  big5: isHighByte,
  "euc-kr": isHighByte,
};

/** The standard name of an encoding, such as "windows-1252" for the label "latin1". */
export function encodingNameOf(label: string): string {
  return new TextDecoder(label).encoding;
}

export function needsTranscoding(name: string): boolean {
  return ["utf-16le", "utf-16be", "iso-2022-jp"].includes(name);
}

const encodings = new Map<string, Encoding | Promise<Encoding>>([["utf-8", UTF8]]);

/** `name` must be one that needs no transcoding. The same name always gives the same object. */
export async function encodingNamed(name: string): Promise<Encoding> {
  const encoding = encodings.get(name) ?? makeEncoding(name);
  encodings.set(name, encoding);
  return encoding;
}

/** For these, Node.js gives other characters than Windows and the WHATWG's standard do, or its versions disagree. */
const MISREAD_BY_NODE = ["euc-kr", "big5", "gbk", "gb18030", "euc-jp", "koi8-u", "windows-1255"];

async function decoderFor(name: string): Promise<Pick<InstanceType<typeof TextDecoder>, "decode">> {
  const from = MISREAD_BY_NODE.includes(name) ? await import("../on-demand/decoders.js") : globalThis;
  return new from.TextDecoder(name, { ignoreBOM: true });
}

async function makeEncoding(name: string): Promise<Encoding> {
  const decoder = await decoderFor(name);
  // Without `stream`, Node.js 20 decodes windows-1252 as Latin-1, which has no euro sign.
  const decode: Encoding["decode"] = (bytes, start, end) =>
    decoder.decode(bytes.subarray(start, end), { stream: true }) + decoder.decode();
  return {
    decode,
    toUtf8(bytes) {
      const text = decode(bytes);
      return { bytes: Buffer.from(text), isValid: !text.includes("\ufffd") };
    },
    isLeadByte: LEAD_BYTES[name],
  };
}

/** Turns a stream into UTF-8. `onInvalid` is called if some of it had to be replaced with U+FFFD. */
export async function* transcode(stream: ByteStream, name: string, onInvalid: () => void): ByteStream {
  const decoder = await decoderFor(name);
  const encode = (text: string): Uint8Array => {
    if (text.includes("\ufffd")) onInvalid();
    return Buffer.from(text);
  };
  for await (const piece of stream) yield encode(decoder.decode(piece, { stream: true }));
  yield encode(decoder.decode());
}
