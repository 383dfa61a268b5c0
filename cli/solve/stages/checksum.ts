/** A checksum of the input, by which a later `solve` knows an output folder for its own. It is good only against accidents. */

import pMap from "p-map";
import { type Chunk, splitEvenly } from "../../../shared/contract/chunks.js";
import type { InputFile } from "../../../shared/reading/sources/input-file.js";
import { JoinedFiles } from "../../../shared/reading/sources/joined-files.js";
import type { LocalJob } from "./local-job.js";

const MAX_BYTES_PER_TASK = 2 ** 25;

/**
 * Gives a CRC-32 for each chunk of the files, laid end to end. Only a few tasks wait in the pool at a time, so that the
 * job's planning, which may refuse a file, need not wait for all of them.
 */
export function checksumsOfInput({ files, pool }: LocalJob): Promise<unknown[]> {
  const joined = new JoinedFiles(files);
  const chunks = splitEvenly({ start: 0, end: joined.size }, Math.ceil(joined.size / MAX_BYTES_PER_TASK));
  function checksumOf(chunk: Chunk): Promise<unknown> {
    const spans = joined.spansOf(chunk);
    const task = { sort: "checksum", ranges: spans.map(({ start, end }) => ({ start, end })) } as const;
    const itsFiles = spans.map(({ file }) => file);
    return pool.run((solver) => solver.run(task, itsFiles, {}));
  }
  return pMap(chunks, checksumOf, { concurrency: pool.concurrency });
}

/** Does one such task, which has a range for each file. */
export async function crcOfRanges(files: readonly InputFile[], ranges: readonly Chunk[]): Promise<number> {
  const { crc32 } = process.getBuiltinModule("node:zlib");
  let sum = 0;
  for (const [index, { start, end }] of ranges.entries()) {
    if (start === end) continue;
    const file = files[index];
    for await (const piece of file.readBlocking?.(start, end) ?? file.read(start, end)) sum = crc32(piece, sum);
  }
  return sum;
}
