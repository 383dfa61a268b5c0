/** Finds where the first so many items that are not done end. It takes in no more files than those are likely to need. */

import { totalSize } from "../../../reading/sources/input-file.js";
import type { Cut } from "../../../stages/items/memory/change.js";
import type { Intake } from "./intake.js";
import type { FilePiece, PlacedFile } from "./layout.js";

/** Each round may take in this many times as many files as the one before. */
const GROWTH = 4;

export async function findCut(intake: Intake, limit: number): Promise<Cut> {
  const { files } = intake.input;
  const { state, checkTime } = intake.request;
  const seen = { items: 0, bytes: 0 };
  for (let mostFiles = 1; seen.items < limit && intake.count < files.length; mostFiles *= GROWTH) {
    const from = intake.count;
    const bytesNeeded = seen.items > 0 ? ((limit - seen.items) * seen.bytes) / seen.items : Number.POSITIVE_INFINITY;
    const round = filesToDo(intake, from, { mostFiles, mostBytes: bytesNeeded });
    await intake.takeUpTo(round.length > 0 ? round[round.length - 1] + 1 : files.length);
    seen.bytes += totalSize(round.map((index) => files[index]));

    const { undone } = state;
    const placed = intake.placed(from, intake.count);
    const pieces = placed.flatMap(
      (file): FilePiece[] => undone.get(file.known)?.map((range) => ({ file, ...range })) ?? [],
    );
    for await (const items of intake.itemsIn(pieces)) {
      checkTime?.();
      const firstLeft = items[limit - seen.items];
      if (firstLeft) {
        const file = placed.find(({ name }) => name === firstLeft.file) as PlacedFile;
        return { file: file.index, byte: firstLeft.byte };
      }
      seen.items += items.length;
    }
  }
  return { file: intake.count, byte: 0 };
}

/** The indexes of the next files that may have items to do. It gives at least one, if there is any. */
export function filesToDo(
  { input: { files }, request: { state, sources } }: Intake,
  from: number,
  { mostFiles, mostBytes = Number.POSITIVE_INFINITY }: { mostFiles: number; mostBytes?: number },
): number[] {
  const isDone = state.testOfDoneFiles();
  const found: number[] = [];
  let bytes = 0;
  for (let index = from; index < files.length && found.length < mostFiles; index++) {
    if (isDone(sources[index])) continue;
    bytes += files[index].size;
    if (found.length > 0 && bytes > mostBytes) break;
    found.push(index);
  }
  return found;
}
