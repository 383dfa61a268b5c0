import { splitAt, splitEvenly } from "../../shared/contract/chunks.js";
import { select, stageOf } from "../../shared/kinds/catalog.js";
import { defineScan } from "../../shared/library.js";
import { filesInMemory } from "../../shared/reading/sources/in-memory.js";

/** A scan whose answer is all its records, or its lines where it has no records. */
export const collecting = (settings) =>
  defineScan({
    name: "collect",
    map: (block) => [...(block.records?.() ?? block.lines())],
    merge: (a, b) => a.concat(b),
    ...settings,
  });

/**
 * Scans files in memory as the pipeline would. `cuts` is a number of even chunks, or the shares of the input at which
 * chunks end. `at` gives those places in bytes instead. The result's `share` is how much of the input was fetched.
 */
export async function scanInChunks(scan, contents, { cuts = 1, at, pieceBytes = 2 ** 16, blockBytes } = {}) {
  let fetched = 0;
  const files = filesInMemory(contents).map((file) => ({
    ...file,
    async *read(start, end) {
      const bytes = await file.readAll();
      if (!(start < end && end <= bytes.length)) throw new RangeError(`bytes ${start} to ${end} were asked for`);
      fetched += end - start;
      for (let from = start; from < end; from += pieceBytes)
        yield bytes.subarray(from, Math.min(end, from + pieceBytes));
    },
  }));
  const selection = select(scan);
  const warnings = [];
  const workload = await stageOf(selection).plan({ files, warn: (more) => warnings.push(...more) });
  const { size } = workload;
  const positions = at ?? (Array.isArray(cuts) ? cuts.map((share) => Math.floor(share * size)) : undefined);
  const everything = { start: 0, end: size };
  const chunks = positions && size > 0 ? splitAt(everything, positions) : splitEvenly(everything, cuts.length ?? cuts);
  const parts = [];
  for (const chunk of chunks) {
    parts.push(JSON.parse(JSON.stringify((await workload.solveChunk(chunk, { files, blockBytes })).part)));
  }
  return { answer: await workload.reduce(parts), warnings, share: fetched / size };
}

/** The answer and the warnings of a scan, or its error's code and message. */
export const outcomeOf = (...args) =>
  scanInChunks(...args).then(
    ({ answer, warnings }) => ({ answer, warnings }),
    ({ code, message }) => ({ code, message }),
  );
