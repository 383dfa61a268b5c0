/** Finds where the first so many items that are not done end. It takes in no more files than those are likely to need. */

import type { FileInfo } from "../../../reading/sources/input-file.js";
import { totalSize } from "../../../reading/sources/input-file.js";
import type { Cut } from "../../../stages/items/memory/change.js";
import type { Intake } from "./intake.js";
import type { FilePiece, PlacedFile } from "./layout.js";

/** Each round may take in this many times as many files as the one before. */
const GROWTH = 4;

export async function findCut(intake: Intake, limit: number): Promise<Cut> {
  const { files } = intake.input;
  const { state, checkTime } = intake.request;
  let found = 0;
  /** About how many more bytes hold the items that are missing, going by the last round. */
  let bytesNeeded = Number.POSITIVE_INFINITY;
  for (let mostFiles = 1; found < limit && intake.count < files.length; mostFiles *= GROWTH) {
    const [from, foundBefore] = [intake.count, found];
    const round = within(bytesNeeded, files, intake.filesToDo(from).slice(0, mostFiles));
    await intake.takeUpTo(round.length > 0 ? round[round.length - 1] + 1 : files.length);

    const { undone } = state;
    const placed = intake.placed(from, intake.count);
    const pieces = placed.flatMap(
      (file): FilePiece[] => undone.get(file.known)?.map((range) => ({ file, ...range })) ?? [],
    );
    for await (const items of intake.itemsIn(pieces)) {
      checkTime?.();
      const firstLeft = items[limit - found];
      if (firstLeft) {
        const file = placed.find(({ name }) => name === firstLeft.place.file) as PlacedFile;
        return { file: file.index, byte: firstLeft.offset };
      }
      found += items.length;
    }
    const itemsPerByte = (found - foundBefore) / Math.max(1, totalSize(round.map((index) => files[index])));
    bytesNeeded = (limit - found) / itemsPerByte;
  }
  return { file: intake.count, byte: 0 };
}

/** The first of some files, and those after it that fit within so many bytes. */
function within(mostBytes: number, files: readonly FileInfo[], indexes: readonly number[]): number[] {
  let bytes = 0;
  return indexes.filter((index, at) => {
    bytes += files[index].size;
    return at === 0 || bytes <= mostBytes;
  });
}
