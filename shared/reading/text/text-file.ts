import type { NoteTopic } from "../notes.js";
import type { Encoding } from "./encodings.js";

/** What a reader must know of a file to find and decode its records. */
export interface TextFile {
  encoding: Encoding;
  /** Whether a lone CR ends a line too. LF and CRLF always do. */
  crEndsLines: boolean;
  /** Whether reading can begin in the middle of the file. If so, offsets in its text are offsets in the file. */
  allowsMidFileStart: boolean;
  /** Names an offset in the text, for an error. */
  placeOf(offset: number): string;
  /** Notes something about the file, which becomes a warning. */
  note(topic: NoteTopic, count?: number): void;
}
