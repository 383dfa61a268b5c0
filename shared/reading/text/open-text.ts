/** Opens a file as text: it judges the file by its start, decompresses it, and finds its encoding and its line ends. */

import type { ReadSettings, Split } from "../settings.js";
import type { FileInfo } from "../sources/input-file.js";
import { badFile, placeIn } from "../sources/input-file.js";
import type { Cursor, Cursors } from "./cursor.js";
import { BINARY, BYTE_ORDER_MARK, encodingNamed, encodingNameOf, needsTranscoding, transcode } from "./encodings.js";
import {
  beginsAsUtf8,
  binaryFormatOf,
  containerOf,
  guessEncoding,
  isGzip,
  markedEncodingOf,
  PARQUET,
  SAMPLE_BYTES,
} from "./formats.js";
import { gunzip } from "./gunzip.js";
import { CR, LF } from "./lines.js";
import type { TextFile } from "./text-file.js";

/** A file that is being opened. */
export interface OpenContext {
  file: FileInfo;
  settings: ReadSettings;
  cursors: Cursors;
  note: TextFile["note"];
}

/** A file has CR line ends if this much of it has a CR and no LF. */
const LINE_END_SAMPLE_BYTES = 2 ** 16;
const GZIP_NAME = /\.(gz|gzip)$/i;
const REASONS_IN_SPLIT = new Map<Split | undefined, string>([
  ["files", 'is one record, since split is "files"'],
  ["json", 'is read from its top, since split is "json"'],
]);

/**
 * Why reading cannot begin in the middle of the file at whose first byte the cursor stands, in words that follow the
 * file's name. It is undefined if reading can begin anywhere.
 */
export async function whyReadWhole(cursor: Cursor, settings: ReadSettings): Promise<string | undefined> {
  if (REASONS_IN_SPLIT.has(settings.split)) return REASONS_IN_SPLIT.get(settings.split);
  const sample = await sampleAt(cursor);
  return reasonInFormat(isGzip(sample), encodingNameFor(sample, settings));
}

/** What `whyReadWhole` will probably say, going by the file's name and not by its bytes. */
export function guessWhyReadWhole(name: string, settings: ReadSettings): string | undefined {
  if (settings.split === "parquet") return undefined;
  if (REASONS_IN_SPLIT.has(settings.split)) return REASONS_IN_SPLIT.get(settings.split);
  return reasonInFormat(GZIP_NAME.test(name), settings.encoding ? encodingNameOf(settings.encoding) : "utf-8");
}

function reasonInFormat(isGzipped: boolean, encodingName: string): string | undefined {
  if (isGzipped) return "is gzipped";
  return needsTranscoding(encodingName) ? `is in ${encodingName.toUpperCase()}` : undefined;
}

/** `raw` stands at the file's first byte. The cursor that is returned stands at the first character of its text. */
export async function openText(raw: Cursor, context: OpenContext): Promise<{ text: TextFile; cursor: Cursor }> {
  const { file, settings, cursors, note } = context;
  const allowsMidFileStart = (await whyReadWhole(raw, settings)) === undefined;
  let cursor = raw;
  const placeOf = (offset: number): string => placeIn(file, offset, cursor !== raw);
  if (settings.encoding === "binary") {
    return { text: { encoding: BINARY, crEndsLines: false, allowsMidFileStart, placeOf, note }, cursor };
  }

  while (isGzip(await sampleAt(cursor))) cursor = cursors.open(gunzip(file, cursor.rest()));
  const sample = await sampleAt(cursor);
  let encodingName = encodingNameFor(sample, settings);
  refuseWhatIsNotText(sample, encodingName, context);
  noteDoubtfulEncoding(sample, encodingName, context);
  // In Shift JIS and its like, a character's second byte may look like a backslash or a bracket.
  if (needsTranscoding(encodingName) || (settings.split === "json" && encodingName !== "utf-8")) {
    cursor = cursors.open(transcode(cursor.rest(), encodingName, () => note("invalid text")));
    encodingName = "utf-8";
  }

  await cursor.fill(BYTE_ORDER_MARK.length);
  if (BYTE_ORDER_MARK.every((byte, index) => cursor.bytes[index] === byte)) cursor.take(BYTE_ORDER_MARK.length);
  const crEndsLines = settings.split === "csv" || (await hasCrLineEnds(cursor));
  return {
    text: { encoding: await encodingNamed(encodingName), crEndsLines, allowsMidFileStart, placeOf, note },
    cursor,
  };
}

async function sampleAt(cursor: Cursor): Promise<Buffer> {
  await cursor.fill(SAMPLE_BYTES);
  return cursor.bytes.subarray(0, SAMPLE_BYTES);
}

/** A mark outranks the setting, so that one folder may hold old files and new. */
function encodingNameFor(sample: Buffer, { encoding }: ReadSettings): string {
  return markedEncodingOf(sample) ?? (encoding ? encodingNameOf(encoding) : guessEncoding(sample));
}

function refuseWhatIsNotText(sample: Buffer, encodingName: string, { file, settings }: OpenContext): void {
  // A scan of whole files may want the bytes of an image, but would hardly want those of an archive by accident.
  const needsText = settings.split !== "files" && !encodingName.startsWith("utf-16");
  const format = containerOf(sample) ?? (needsText ? binaryFormatOf(file.name, sample) : undefined);
  if (!format) return;
  const forRows = format === PARQUET ? 'read its rows with split: "parquet", ' : "";
  const remedy = `${forRows}leave it out with --exclude, or take its bytes with split: "files" and encoding: "binary"`;
  throw badFile(placeIn(file, 0), `it is ${format}, and the module reads text, plain or gzipped; ${remedy}`);
}

/** Warns of two misreadings that give no U+FFFD: binary data that is taken for UTF-16, and UTF-8 in another encoding. */
function noteDoubtfulEncoding(sample: Buffer, encodingName: string, { settings, note }: OpenContext): void {
  if (encodingName === "utf-8" || markedEncodingOf(sample)) return;
  if (!settings.encoding && settings.split === "files") note("taken for UTF-16");
  // Lines in UTF-16 have a zero byte beside each line end. In the other encodings, plain ASCII reads the same as UTF-8.
  const readsDifferently = encodingName.startsWith("utf-16")
    ? sample.includes(LF) && !sample.includes(0)
    : sample.subarray(0, -1).some((byte) => byte >= 0x80);
  if (settings.encoding && readsDifferently && beginsAsUtf8(sample)) note("looks like UTF-8");
}

/** An LF as the file's last byte does not count, since editors add one to any file that they save. */
async function hasCrLineEnds(cursor: Cursor): Promise<boolean> {
  for (;;) {
    const sample = cursor.bytes.subarray(0, LINE_END_SAMPLE_BYTES);
    const firstLf = sample.indexOf(LF);
    if (firstLf >= 0 && firstLf < cursor.bytes.length - 1) return false;
    if (cursor.ended || cursor.bytes.length > LINE_END_SAMPLE_BYTES) {
      const firstCr = sample.indexOf(CR);
      return firstCr >= 0 && cursor.bytes[firstCr + 1] !== LF;
    }
    await cursor.fill(cursor.bytes.length + 1);
  }
}
