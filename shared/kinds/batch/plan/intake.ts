/** Brings a job's files into its output's state: it surveys those that are new, and skips the items whose keys are done. */

import { InputError } from "../../../errors/errors.js";
import { MAX_KEYS } from "../../../limits.js";
import { Notes } from "../../../reading/notes.js";
import type { Change, SeenFile, SkippedRange } from "../../../stages/items/memory/change.js";
import type { KeyList } from "../../../stages/items/memory/key-list.js";
import type { KnownFile } from "../../../stages/items/memory/known-files.js";
import type { ItemStageInput, PlanRequest } from "../../../stages/items/stage.js";
import { placeOfItem, unitAt } from "../../../stages/items/tally.js";
import { quote } from "../../../wording/printable.js";
import type { AnyBatch } from "../definition.js";
import type { Item } from "../items.js";
import { itemsOf, readingInPlan } from "../items.js";
import { keyOf } from "../key.js";
import { fewOf, tooManyKeys } from "./keys.js";
import { asUnits, type FilePiece, type PlacedFile, stretchesFor } from "./layout.js";
import { surveyFiles } from "./survey.js";

export class Intake {
  /** How many of the input's files, from the first on, have been taken in. */
  count = 0;
  readonly #notes = new Notes();
  #files: SeenFile[] = [];
  #skipped: SkippedRange[] = [];
  #hasNewSamples = false;

  constructor(
    private readonly batch: AnyBatch,
    readonly input: ItemStageInput,
    readonly request: PlanRequest,
  ) {}

  /** All that the state has gained. */
  get change(): Change {
    const samples = this.#hasNewSamples ? this.request.state.samples : undefined;
    return { files: this.#files, skipped: this.#skipped, samples, notes: this.#notes.all };
  }

  /** Those of the input's files within a range of indexes that the output has, in the order of the input. */
  placed(from = 0, end = this.input.files.length): PlacedFile[] {
    const { state, sources } = this.request;
    const placed: PlacedFile[] = [];
    for (let index = from; index < end; index++) {
      const known = state.files.find(sources[index]);
      if (known) placed.push({ index, name: this.input.files[index].name, known, start: known.start, end: known.end });
    }
    return placed;
  }

  /** Takes in the files before this index. */
  async takeUpTo(end: number): Promise<void> {
    const { state, sources } = this.request;
    const indexes = Array.from({ length: end - this.count }, (_, offset) => this.count + offset);
    await this.#addFiles(indexes.filter((index) => !state.files.find(sources[index])));
    this.count = end;
    if (this.batch.key) await this.#skipByKey(this.placed(0, end));
  }

  /** Reads the items of some pieces in this process. */
  async *itemsIn(pieces: readonly FilePiece[]): AsyncGenerator<Item[]> {
    const { files, stretches } = stretchesFor(pieces);
    const toRead = files.map((index) => this.input.files[index]);
    yield* itemsOf(stretches, toRead, readingInPlan(this.batch));
  }

  async #addFiles(indexes: readonly number[]): Promise<void> {
    if (indexes.length === 0) return;
    const { batch, input } = this;
    const { state, sources, keys } = this.request;
    const survey = await surveyFiles(batch, input, indexes);
    const namesTaken = new Set(state.files.all.map(({ name }) => name));
    const files = indexes.map((index) => {
      const [file, source] = [input.files[index], sources[index]];
      // Two files of one name, as from two folders, must not give their items the same ids.
      const name = state.files.latestOf(source)?.name ?? (namesTaken.has(file.name) ? source.origin : file.name);
      return { ...source, name, ...asUnits(file, survey.files.get(file.name), batch) };
    });
    const samples = fewOf([...state.samples, ...survey.samples]);
    this.#hasNewSamples ||= samples.length > state.samples.length;
    state.apply({ files, samples });
    this.#files = this.#files.concat(files);
    for (const note of survey.notes.all) this.#notes.add(note);

    const keysOf = (index: number): { keys: KeyList; start: number }[] => {
      const { start } = state.files.find(sources[index]) as KnownFile;
      return survey.files.get(input.files[index].name)?.keys.map((list) => ({ keys: list, start })) ?? [];
    };
    keys.add(indexes.flatMap(keysOf));
  }

  async #skipByKey(files: readonly PlacedFile[]): Promise<void> {
    const { state, keys } = this.request;
    const { twins, skipped, total } = await keys.match(files.map(({ known }) => known));
    if (twins) throw await this.#sharedKey(twins, files);
    if (total > MAX_KEYS) throw tooManyKeys();
    state.apply({ skipped });
    this.#skipped = this.#skipped.concat(skipped);
  }

  /** The index has only a digest of the key, so one of the items is read again to name it. */
  async #sharedKey(positions: readonly number[], files: readonly PlacedFile[]): Promise<Error> {
    const pieces = positions.map((position) => ({
      file: files.find(({ start, end }) => start <= position && position < end) as PlacedFile,
      ...unitAt(position),
    }));
    let key = "";
    for await (const [item] of this.itemsIn(pieces.slice(-1))) {
      if (item) key = await this.input.supervise(async () => keyOf(this.batch, item.value()));
    }
    const [one, other] = pieces.map(({ file, start }) => placeOfItem({ file: file.name, byte: start - file.start }));
    const remedy = "remove one of them, leave its file out with --exclude, or give a key that tells them apart";
    return new InputError(`the items at ${one} and at ${other} have the same key, ${quote(key, 200)}; ${remedy}`);
  }
}
