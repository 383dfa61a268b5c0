/**
 * Works out what a job has to do in its output. All of it happens in memory, so a job that is refused leaves no trace.
 *
 *     refuse what does not suit the output ──► survey new files ──► skip by key ──► find the limit's end ──► visit
 */

import type { Chunk } from "../../../contract/chunks.js";
import { inOrder, joinTouching, unitsIn } from "../../../contract/chunks.js";
import type { Change, Cut, Visit } from "../../../stages/items/memory/change.js";
import type { LatestJob } from "../../../stages/items/memory/state.js";
import type { ItemPlan, ItemStageInput, PlanRequest } from "../../../stages/items/stage.js";
import { quote } from "../../../wording/printable.js";
import { refuseHeadersInParts } from "../../byte-chunks.js";
import type { Selection } from "../../kind.js";
import { warningsAboutFields } from "../../unknown-fields.js";
import { BATCH_FIELDS } from "../check-definition.js";
import type { AnyBatch } from "../definition.js";
import { formatOf } from "../record-formats.js";
import { Intake } from "./intake.js";
import { refuseOtherKeys } from "./keys.js";
import type { PlacedFile } from "./layout.js";
import { PickedRanges } from "./layout.js";
import { findCut } from "./limit.js";
import { refuseChangedFiles, refuseOtherSettings, settingsOf } from "./refusals.js";

export async function planItems(
  { program: batch, options }: Selection<AnyBatch>,
  input: ItemStageInput,
  request: PlanRequest,
): Promise<ItemPlan> {
  refuseHeadersInParts(batch, input.files);
  input.warn(warningsAboutFields(batch, BATCH_FIELDS));
  const { state, outputId: id, label, goesOn } = request;
  const { extension, header } = formatOf(batch);
  const intake = new Intake(batch, input, request);
  let opening: Change = {};
  if (!goesOn) {
    const basis = state.basis ? undefined : { id, extension, header, settings: settingsOf(batch), options, label };
    await refuseIfUnsuited(batch, input, request);
    const { visit, unseen } = await planVisit(intake);
    opening = { ...intake.change, basis, visit, unseen };
    state.apply({ basis, visit, unseen, notes: opening.notes });
  }
  const { visit } = state.latest as LatestJob;
  const files = inOrder(intake.placed().filter(({ start, end }) => start < end));
  const unit = batch.split === "files" || batch.split === "parquet" ? undefined : "bytes";
  const { perSecond } = batch;
  const pick: ItemPlan["pick"] = (ranges) => new PickedRanges(files, ranges, batch);
  return { visit, opening, unit, records: { extension, header }, perSecond, pick };
}

async function refuseIfUnsuited(batch: AnyBatch, input: ItemStageInput, request: PlanRequest): Promise<void> {
  const { state, sources, jobId, into = jobId } = request;
  if (!state.basis) return;
  const output = `the output ${quote(into, 200)}`;
  refuseOtherSettings(batch, state.basis, output);
  if (batch.key) await input.supervise(async () => refuseOtherKeys(batch, state.samples, output));
  else refuseChangedFiles(state, { files: input.files, sources }, output);
}

async function planVisit(intake: Intake): Promise<{ visit: Visit; unseen: string[] }> {
  const { state, jobId, into, limit, sources, folder } = intake.request;
  // A job that has been here before means the same items as it did then.
  const cut = limit === undefined ? undefined : (state.cuts.get(jobId) ?? (await findCut(intake, limit)));
  const end = cut ? cut.file + Math.sign(cut.byte) : intake.input.files.length;
  if (intake.count < end) await intake.takeUpTo(end);

  const placed = intake.placed();
  const { undone } = state;
  const wanted = joined(cut ? placed.map((file) => partBefore(cut, file)) : placed);
  const skipped = {
    files: placed.filter(({ known }) => known.items > 0 && !undone.has(known)).length,
    items: placed.reduce((sum, { known }) => sum + known.items, 0),
  };
  const own = joined(placed);
  const unitsToDo = unitsIn(state.tally.undoneIn(wanted));
  const unseen = intake
    .filesToDo(end)
    .map((index) => sources[index])
    .flatMap((source) => (state.files.find(source) ? [] : source.origin));
  const isLimited = unseen.length > 0 || unitsToDo < unitsIn(state.tally.undoneIn(own));
  const isByName = into !== undefined;
  return { visit: { jobId, isByName, folder, own, wanted, unitsToDo, skipped, cut, isLimited }, unseen };
}

function partBefore(cut: Cut, { index, start, end }: PlacedFile): Chunk {
  return { start, end: index < cut.file ? end : start + (index === cut.file ? cut.byte : 0) };
}

function joined(ranges: readonly Chunk[]): Chunk[] {
  return joinTouching(inOrder(ranges.filter(({ start, end }) => start < end)));
}
