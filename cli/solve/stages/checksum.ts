/** A checksum of the input, by which a later `solve` knows an output folder for its own. It is good only against accidents. */

import pMap from "p-map";
import type { Chunk } from "../../../shared/contract/chunks.js";
import type { InputFile } from "../../../shared/reading/sources/input-file.js";
import { JoinedFiles } from "../../../shared/reading/sources/joined-files.js";
import type { LocalJob } from "./local-job.js";

const BYTES_PER_TASK = 2 ** 25;

/**
 * Gives a CRC-32 for each 32 MiB of the files, laid end to end. Only a few tasks wait in the pool at a time, so that the
 * job's planning, which may refuse a file, need not wait for all of them.
 */
export function checksumsOfInput({ files, pool }: LocalJob): Promise<unknown[]> {
  const joined = new JoinedFiles(files);
  const starts = Array.from({ length: Math.ceil(joined.size / BYTES_PER_TASK) }, (_, index) => index * BYTES_PER_TASK);
  function checksumFrom(start: number): Promise<unknown> {
    const spans = joined.spansOf({ start, end: Math.min(joined.size, start + BYTES_PER_TASK) });
    const task = { sort: "checksum", ranges: spans.map(({ start, end }) => ({ start, end })) } as const;
    const itsFiles = spans.map(({ file }) => file);
    return pool.run((solver) => solver.run(task, itsFiles, {}));
  }
  return pMap(starts, checksumFrom, { concurrency: pool.concurrency });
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
