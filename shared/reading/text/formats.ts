/** Tells a file's format from its first bytes. */
import { encodingOf } from "./decode.js";

/** How many of a file's first bytes it is judged by. Every chunk of the file fetches them, so they are few. */
export const SAMPLE_BYTES = 2048;

export const PARQUET = "a Parquet file";

/** Containers whose content is not their bytes. Each pattern is matched against the sample, written in hexadecimal. */
const CONTAINERS: [RegExp, string][] = [
  [/^504b0(304|506|708)/, "a zip archive"],
  [/^28b52ffd|^5.2a4d18/, "packed with zstd"],
  // Text may begin with "PAR1" too, so this also needs a page header, a zero byte or the closing "PAR1".
  [/^50415231(15|(..)*?00|(..)*50415231$)/, PARQUET],
  [/^425a683.(314159265359|177245385090)/, "packed with bzip2"],
  [/^fd377a585a00/, "packed with xz"],
  [/^04224d18/, "packed with LZ4"],
  [/^377abcaf271c/, "a 7z archive"],
  // "ustar" stands at byte 257.
  [/^.{514}7573746172(00|202000)/, "a tar archive"],
  [/^fffe0000|^0000feff/, "in UTF-32"],
];

/** Binary formats that can hold so much text that counting their control characters might not show them up. */
const BINARY_FORMATS: [RegExp, string][] = [
  // Text may begin with "ORC" too, so this also needs a byte from 0 to 8.
  [/^4f5243(..)*?0[0-8]/, "an ORC file"],
  [/^4f626a01/, "an Avro file"],
  [/^4152524f57310000/, "an Arrow file"],
  [/^53514c69746520666f726d6174203300/, "an SQLite database"],
  [/^255044462d3.2e/, "a PDF document"],
  [/^d0cf11e0a1b11ae1/, "an Office document"],
  [/^ff060000734e61507059|^82534e4150505900/, "packed with Snappy"],
];

/** A line of text may begin with these bytes too, such as "x" and Hive's delimiter, so they count only outside UTF-8. */
const ZLIB_SIGNATURE = /^78(01|9c|da)/;

/** Brotli and raw deflate have no signature, so a small file of either can be told only by its name. */
const COMPRESSED_NAME = /\.(br|brotli|deflate|zz|zlib|snappy|lzo)$/i;

/** Random bytes have five times this share of control characters, and text has next to none. */
const MAX_CONTROL_SHARE = 0.02;
/** A reading as UTF-16 with more than this share of control characters is that of small numbers, and not of text. */
const MAX_UTF16_CONTROL_SHARE = 0.1;

export function isGzip(sample: Uint8Array): boolean {
  return sample[0] === 0x1f && sample[1] === 0x8b;
}

/** What the file is, in words for an error, if it is an archive or a like container. */
export function containerOf(sample: Buffer): string | undefined {
  return firstMatch(CONTAINERS, sample);
}

/** What the file is, in words for an error, if it is not text. It must not be in UTF-16. */
export function binaryFormatOf(name: string, sample: Buffer): string | undefined {
  const known = firstMatch(BINARY_FORMATS, sample);
  if (known || beginsAsUtf8(sample)) return known;
  if (ZLIB_SIGNATURE.test(sample.toString("hex", 0, 2))) return "packed with deflate";
  if (COMPRESSED_NAME.test(name)) return "compressed in another way than with gzip";
  return controlShare(sample) > MAX_CONTROL_SHARE ? "not text" : undefined;
}

/** The encoding that a byte-order mark at the start of the sample names. */
export function markedEncodingOf([first, second, third]: Buffer): string | undefined {
  if (first === 0xef && second === 0xbb && third === 0xbf) return "utf-8";
  if (first === 0xff && second === 0xfe) return "utf-16le";
  return first === 0xfe && second === 0xff ? "utf-16be" : undefined;
}

/** The encoding of a file without a mark. A zero in its first character means UTF-16, if that reading gives text. */
export function guessEncoding(sample: Buffer): string {
  const encoding = encodingOf(sample);
  if (encoding === "utf-8") return encoding;
  const text = new TextDecoder(encoding).decode(sample, { stream: true });
  const codes = Array.from(text, (character) => character.charCodeAt(0));
  return text.includes("\ufffd") || controlShare(codes) > MAX_UTF16_CONTROL_SHARE ? "utf-8" : encoding;
}

/** Whether the sample is valid UTF-8, allowing for a last character that the sample's end has cut off. */
export function beginsAsUtf8(sample: Buffer): boolean {
  try {
    new TextDecoder("utf-8", { fatal: true }).decode(sample, { stream: true });
    return true;
  } catch {
    return false;
  }
}

function firstMatch(signatures: [RegExp, string][], sample: Buffer): string | undefined {
  const hex = sample.toString("hex");
  return signatures.find(([pattern]) => pattern.test(hex))?.[1];
}

function controlShare(codes: Iterable<number> & { length: number }): number {
  let controls = 0;
  for (const code of codes) if (isControl(code)) controls++;
  return controls / codes.length;
}

/** Logs have NUL after a truncation and ESC for colours, and old files end in Ctrl-Z, so those do not count. */
function isControl(code: number): boolean {
  const isWhiteSpace = code >= 0x09 && code <= 0x0d;
  return (code > 0 && code < 0x20 && !isWhiteSpace && code !== 0x1a && code !== 0x1b) || code === 0x7f;
}
