/** Works on a batch's items in this thread, as `checkCuts` does. */

import { systemClock } from "../clock.js";
import type { Chunk } from "../contract/chunks.js";
import type { Note } from "../reading/notes.js";
import type { InputFile } from "../reading/sources/input-file.js";
import { MAX_NEW_FAILURES } from "../stages/items/order.js";
import type { ItemOutput, ItemPlan } from "../stages/items/stage.js";
import { ItemTally } from "../stages/items/tally.js";
import { itemWorkOf } from "./catalog.js";
import type { Selection } from "./kind.js";

/** Works on the items of some chunks, one chunk after the other. */
export async function workOnItemsHere(
  selection: Selection,
  { files, plan, output }: { files: readonly InputFile[]; plan: ItemPlan; output: ItemOutput },
  chunks: readonly Chunk[],
): Promise<{ tally: ItemTally; warnings: string[] }> {
  const picked = plan.pick([{ start: 0, end: plan.size }]);
  const tally = new ItemTally();
  const notes: Note[] = [];
  let mostFailures = MAX_NEW_FAILURES;
  for (const chunk of chunks) {
    for (let [rest] = picked.split(chunk, 1); rest && mostFailures > 0; ) {
      const { files: indexes, stretches } = picked.stretchesOf(rest);
      const io = { files: indexes.map((index) => files[index]), output, filesAtOnce: Number.POSITIVE_INFINITY };
      const context = { ...io, clock: systemClock, random: Math.random };
      const report = await itemWorkOf(selection).workOn(selection, { stretches, mostFailures }, context);
      tally.add(report);
      notes.push(...report.notes);
      mostFailures -= report.failed.length;
      [rest] = picked.split({ start: report.stoppedAt, end: rest.end }, 1);
    }
  }
  return { tally, warnings: plan.warnings(notes) };
}
