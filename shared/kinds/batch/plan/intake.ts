/** Brings a job's files into its output's state: it surveys those that are new, and skips the items whose keys are done. */

import { InputError } from "../../../errors/errors.js";
import { MAX_KEYS } from "../../../limits.js";
import { Notes } from "../../../reading/notes.js";
import type { Change, SeenFile, SkippedRange } from "../../../stages/items/memory/change.js";
import type { KeyList } from "../../../stages/items/memory/key-list.js";
import type { FileSource, KnownFile } from "../../../stages/items/memory/known-files.js";
import type { ItemStageInput, PlanRequest } from "../../../stages/items/stage.js";
import { placeOfItem, unitAt } from "../../../stages/items/tally.js";
import { quote } from "../../../wording/printable.js";
import type { AnyBatch } from "../definition.js";
import type { Item } from "../items.js";
import { itemsOf, placeAt, readingInPlan } from "../items.js";
import { keyOf, valueForKey } from "../key.js";
import { fewOf, tooManyKeys } from "./keys.js";
import { asUnits, type FilePiece, type PlacedFile, stretchesFor } from "./layout.js";
import { surveyFiles } from "./survey.js";

export class Intake {
  /** How many of the input's files, from the first on, have been taken in. */
  count = 0;
  readonly #notes = new Notes();
  #files: SeenFile[] = [];
  #guides: NonNullable<Change["guides"]> = [];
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
    const guides = this.#guides.length > 0 ? this.#guides : undefined;
    return { files: this.#files, guides, skipped: this.#skipped, samples, notes: this.#notes.all };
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

  /** The indexes of the files that may have items to do, from this one on. */
  filesToDo(from: number): number[] {
    const { state, sources } = this.request;
    const isDone = state.testOfDoneFiles();
    const mayHaveItems = (index: number): boolean => this.batch.split === "files" || this.input.files[index].size > 0;
    return range(from, sources.length).filter((index) => mayHaveItems(index) && !isDone(sources[index]));
  }

  /** Takes in the files before this index. */
  async takeUpTo(end: number): Promise<void> {
    const { state, sources } = this.request;
    const isDone = state.testOfDoneFiles();
    // The code may have changed, so the keys of a file that is known are found again unless it is done.
    const needsSurvey = (source: FileSource): boolean => {
      const known = state.files.find(source);
      return !known || (!isDone(source) && (this.batch.key !== undefined || this.#lacksLines(known)));
    };
    const indexes = range(this.count, end).filter((index) => needsSurvey(sources[index]));
    this.count = end;
    if (indexes.length === 0) return;
    await this.#survey(indexes);
    if (this.batch.key) await this.#skipByKey(this.placed(0, end));
  }

  /** Reads the items of some pieces in this process. */
  async *itemsIn(pieces: readonly FilePiece[]): AsyncGenerator<Item[]> {
    const { files, stretches } = stretchesFor(pieces);
    const toRead = files.map((index) => this.input.files[index]);
    yield* itemsOf(stretches, toRead, readingInPlan(this.batch));
  }

  /** Whether the file was surveyed by an earlier version of the code, which had no line numbers. */
  #lacksLines({ guide }: KnownFile): boolean {
    return this.batch.lineNumbers === true && this.batch.split !== "files" && !guide?.lines;
  }

  async #survey(indexes: readonly number[]): Promise<void> {
    const { batch, input } = this;
    const { state, sources, keys } = this.request;
    const namesTaken = new Set(batch.key ? [] : state.files.all.map(({ name }) => name));
    const seenAs = (index: number): string => {
      const [{ name }, source] = [input.files[index], sources[index]];
      // With no key, two files of one name, as from two folders, must not give their items the same ids.
      return state.files.latestOf(source)?.name ?? (namesTaken.has(name) ? source.origin : name);
    };
    const survey = await surveyFiles(batch, input, indexes, seenAs);
    const files: SeenFile[] = [];
    const guides: Change["guides"] = [];
    for (const [at, index] of indexes.entries()) {
      const [file, known] = [input.files[index], state.files.find(sources[index])];
      const { units, guide } = asUnits(file, survey.files[at], batch);
      const { origin, version } = sources[index];
      if (!known) files.push({ origin, version, name: seenAs(index), units, guide });
      else if (this.#lacksLines(known)) guides.push([known.start, guide]);
    }
    const samples = fewOf([...state.samples, ...survey.samples]);
    this.#hasNewSamples ||= samples.length > state.samples.length;
    state.apply({ files, guides, samples });
    this.#guides = this.#guides.concat(guides);
    this.#files = this.#files.concat(files);
    for (const note of survey.notes.all) this.#notes.add(note);

    const keysOf = (index: number, at: number): { keys: KeyList; start: number }[] => {
      const { start } = state.files.find(sources[index]) as KnownFile;
      return survey.files[at]?.keys?.map((list) => ({ keys: list, start })) ?? [];
    };
    keys.add(indexes.flatMap(keysOf));
  }

  async #skipByKey(files: readonly PlacedFile[]): Promise<void> {
    const { state, keys } = this.request;
    const { twins, skipped, total } = await keys.matchAdded(files.map(({ known }) => known));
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
      if (item) key = await this.input.supervise(async () => keyOf(this.batch, valueForKey(this.batch, item)));
    }
    const [one, other] = pieces.map(({ file, start }) =>
      placeOfItem(placeAt(this.batch, file.name, start - file.start)),
    );
    const remedy =
      pieces[0].file === pieces[1].file
        ? "remove one of them, or give a key that tells them apart"
        : "if they are one item, first run the job without one of the two files, and then with both";
    return new InputError(`the items at ${one} and at ${other} have the same key, ${quote(key, 200)}; ${remedy}`);
  }
}

function range(start: number, end: number): number[] {
  return Array.from({ length: end - start }, (_, offset) => start + offset);
}
