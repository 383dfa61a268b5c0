/** An output's state in one piece, which spares a reader the entries of the log up to there. */

import * as v from "valibot";
import { VariablesSchema } from "../../../jobs/variables.js";
import { Notes } from "../../../reading/notes.js";
import { DeferredItemSchema, FailedItemSchema, NoteSchema } from "../order.js";
import {
  AcceptedRangeSchema,
  BasisSchema,
  CutSchema,
  GuideSchema,
  KeyFileSchema,
  SampleSchema,
  VisitSchema,
} from "./change.js";
import { OutputState } from "./state.js";

export const SummarySchema = v.object({
  basis: v.optional(BasisSchema),
  latest: v.optional(
    v.object({
      visit: VisitSchema,
      number: v.number(),
      counts: v.object({ items: v.number(), records: v.number(), files: v.number() }),
      notes: v.array(NoteSchema),
      doneWith: v.array(v.nullable(VariablesSchema)),
      closedBy: v.optional(v.number()),
    }),
  ),
  /** For each file: its origin, its version, its name, its units and how many of its items are done. */
  files: v.array(v.tuple([v.string(), v.string(), v.string(), v.number(), v.number()])),
  /** Those of the files that have items undone, by their index. */
  guides: v.array(v.tuple([v.number(), GuideSchema])),
  done: v.array(AcceptedRangeSchema),
  /** Each with the runs in which it failed first and last. */
  failed: v.array(
    v.object({ item: FailedItemSchema, runs: v.optional(v.object({ first: v.number(), last: v.number() })) }),
  ),
  deferred: v.optional(v.array(v.object({ run: v.number(), item: DeferredItemSchema })), []),
  withdrawn: v.array(v.string()),
  keyFiles: v.array(KeyFileSchema),
  samples: v.array(SampleSchema),
  hadIncompleteInput: v.boolean(),
  cuts: v.array(v.tuple([v.string(), CutSchema])),
  unseen: v.array(v.tuple([v.string(), v.number()])),
});

export type Summary = v.InferOutput<typeof SummarySchema>;

/** The log must just have been opened or closed, since a summary takes all parts to be in place. */
export function summaryOf(state: OutputState): Summary {
  const { basis, latest, files, tally, undone, withdrawn, keyFiles, samples, hadIncompleteInput } = state;
  return {
    basis,
    latest: latest && { ...latest, notes: latest.notes.all },
    files: files.all.map(({ origin, version, name, start, end, items }) => [origin, version, name, end - start, items]),
    guides: files.all.flatMap((file, index) => (file.guide && undone.has(file) ? [[index, file.guide]] : [])),
    done: tally.done,
    failed: tally.failed.map((item) => ({ item, runs: state.failedInRuns.get(item.position) })),
    deferred: [...state.deferred.values()],
    withdrawn,
    keyFiles,
    samples,
    hadIncompleteInput,
    cuts: [...state.cuts],
    unseen: [...state.unseen],
  };
}

export function stateFrom(summary: Summary): OutputState {
  const { basis, latest, files, guides, done, failed, withdrawn, keyFiles, samples, hadIncompleteInput } = summary;
  const state = new OutputState();
  state.apply({ basis, withdrawn, keyFiles, samples, hadIncompleteInput });
  for (const [origin, version, name, units, items] of files) state.files.add({ origin, version, name, units }, items);
  for (const [index, guide] of guides) state.files.all[index].guide = guide;
  state.tally.add({ done, failed: failed.map(({ item }) => item) });
  state.tally.settle();
  for (const { item, runs } of failed) if (runs) state.failedInRuns.set(item.position, runs);
  for (const deferred of summary.deferred) state.deferred.set(deferred.item.position, deferred);
  for (const [jobId, cut] of summary.cuts) state.cuts.set(jobId, cut);
  for (const [origin, number] of summary.unseen) state.unseen.set(origin, number);
  if (!latest) return state;
  const notes = new Notes();
  for (const note of latest.notes) notes.add(note);
  state.latest = { ...latest, notes, doneWith: latest.doneWith.map((variables) => variables ?? undefined) };
  return state;
}
