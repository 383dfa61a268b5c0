/**
 * Reads a job's chunks one by one, anywhere, and makes sure that together they have read what one reader would have.
 *
 * A chunk that begins in the middle of a CSV file has to guess where its first row begins. Each chunk reports where its
 * last row ends, so the guesses can be confirmed one after the other, from the top of the file. A chunk whose guess was
 * wrong, which is rare, is read again from the right place. So nothing that is confirmed rests on a guess.
 */

import type { Chunk } from "../contract/chunks.js";
import { chunkName } from "../contract/chunks.js";
import { hasCode } from "../errors/errors.js";
import type { ChunkReader } from "./chunk-reader.js";
import type { Note } from "./notes.js";

/** What was made of a chunk's records, as plain JSON. */
export interface ChunkReading<Total> {
  /** It is missing if the chunk began on a guess, and met an error that may be due to that. */
  total?: Total;
  notes: Note[];
  /** It is there if the chunk began on a guess. */
  guess?: {
    chunk: Chunk;
    /** The offset in its file at which the chunk's first record was taken to begin. */
    start: number;
  };
  /** If the chunk ends in the middle of a file, the offset in that file at which its last record ends. */
  lastRecordEnd?: number;
}

/**
 * `makeTotal` goes through the blocks that `reader` gives for the chunk. If the chunk began on a guess, an error is left
 * for the confirmation to find. But that may be hours away, so unless it `isConfirmedSoon`, an error is thrown at once
 * if the guess is beyond doubt.
 */
export async function readChunk<Total>(
  reader: ChunkReader,
  { chunk, isConfirmedSoon }: { chunk: Chunk; isConfirmedSoon?: boolean },
  makeTotal: () => Promise<Total>,
): Promise<ChunkReading<Total>> {
  const guessOf = ({ guessedStart }: ChunkReader): ChunkReading<Total>["guess"] =>
    guessedStart === undefined ? undefined : { chunk, start: guessedStart };
  try {
    const total = await makeTotal();
    return { total, notes: reader.notes.all, guess: guessOf(reader), lastRecordEnd: reader.lastRecordEnd };
  } catch (error) {
    const guess = guessOf(reader);
    const isAboutTheData = hasCode(error, "InvalidInput", "LimitExceeded", "PuzzleError");
    if (!guess || !isAboutTheData || !(isConfirmedSoon || (await reader.mayHaveMisread()))) throw error;
    // If the error is real, it comes again when the chunk is read from the right place.
    return { notes: [], guess };
  }
}

/** Passes on the readings of all chunks in their order, and has each that began on a wrong guess made again. */
export async function* confirmedReadings<Total>(
  readings: AsyncIterable<unknown> | Iterable<unknown>,
  readAgain: (chunk: Chunk, knownStart: number) => Promise<ChunkReading<Total>>,
): AsyncGenerator<{ total: Total; notes: Note[] }> {
  let knownStart: number | undefined;
  for await (const unconfirmed of readings) {
    let reading = unconfirmed as ChunkReading<Total>;
    const { guess, total } = reading;
    if (guess && (total === undefined || guess.start !== knownStart)) {
      if (knownStart === undefined) throw new Error(`chunk ${chunkName(guess.chunk)} follows no chunk of its file`);
      reading = await readAgain(guess.chunk, knownStart);
    }
    yield { total: reading.total as Total, notes: reading.notes };
    knownStart = reading.lastRecordEnd;
  }
}
