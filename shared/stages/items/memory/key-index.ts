/**
 * Which key lies at which position of an output. A key is done if any of its positions is, and only the log says that.
 * So the index is written before a job's first item, and never has to follow the items' outcomes.
 */

import type { Chunk } from "../../../contract/chunks.js";
import { inOrder, joinTouching, rangeAt } from "../../../contract/chunks.js";
import { firstIndexWhere } from "../../../contract/search.js";
import type { KeyFile, SkippedRange } from "./change.js";
import { KeyList, KeyTable } from "./key-list.js";
import type { KnownFile } from "./known-files.js";
import type { OutputState } from "./state.js";

/** A file of keys has at most 10 MB. */
const KEYS_PER_FILE = 500_000;

/** Where the files of keys lie. A file never changes. */
export interface KeyStore {
  read(file: KeyFile): Promise<Uint8Array>;
  /** Returns the file's name. */
  write(bytes: Uint8Array): Promise<string>;
}

/** How the keys of some items that are not done compare with each other, and with those of the output. */
export interface KeyMatch {
  /** The positions of two of the items that have the same key, if any have. */
  twins?: number[];
  /** The ranges of the items whose keys are done. */
  skipped: SkippedRange[];
  /** How many keys the output has with these. */
  total: number;
}

export class KeyIndex {
  readonly #stored = new Map<string, Promise<KeyList>>();
  /** The keys of the files that the output has just seen. */
  #added = new KeyList();

  constructor(
    private readonly state: OutputState,
    /** An output that no other job will come to needs none. */
    private readonly store?: KeyStore,
  ) {}

  /** Adds the keys of new files. Each list has its items' offsets in their file, which begins at `start`. */
  add(found: readonly { keys: KeyList; start: number }[]): void {
    const added = new KeyList(found.reduce((sum, { keys }) => sum + keys.length, this.#added.length));
    added.addFrom(this.#added);
    for (const { keys, start } of found) added.addFrom(keys, { shift: start });
    this.#added = added;
  }

  /** Compares the keys that have been added, and those of the items that are not done in some files. */
  async match(files: readonly KnownFile[]): Promise<KeyMatch> {
    const { undone } = this.state;
    const ranges = inOrder(files.flatMap((file) => undone.get(file) ?? []));
    if (ranges.length === 0) return { skipped: [], total: 0 };
    const stored = await this.#lists();
    const own = new KeyList(this.#added.length);
    for (const list of stored) own.addFrom(list, { keeps: (position) => rangeAt(ranges, position) !== undefined });
    own.addFrom(this.#added);

    const table = new KeyTable(own);
    const { isDone, counts } = this.#tests();
    const hasDoneKey = new Uint8Array(own.length);
    let total = own.length;
    for (const list of stored) {
      for (let index = 0; index < list.length; index++) {
        const found = table.find(list, index);
        if (found >= 0 && isDone(list.positionAt(index))) hasDoneKey[found] = 1;
        if (found < 0 && counts(list.positionAt(index))) total++;
      }
    }
    const twins = table.twins?.map((index) => own.positionAt(index));
    if (!hasDoneKey.includes(1)) return { twins, skipped: [], total };
    const positions = Float64Array.from({ length: own.length }, (_, index) => own.positionAt(index));
    const done = positions.filter((_, index) => hasDoneKey[table.find(own, index)]);
    return { twins, skipped: rangesOf(done.sort(), positions.sort(), ranges), total };
  }

  /** Stores the keys that have been added, and returns all files of keys that the output is to have from now on. */
  async save(): Promise<KeyFile[] | undefined> {
    const { isDone, counts } = this.#tests();
    const fresh = new KeyList(this.#added.length);
    // An item that is done already was skipped, so its key is in the index.
    fresh.addFrom(this.#added, { keeps: (position) => !isDone(position) });
    this.#added = new KeyList();
    if (!this.store || fresh.length === 0) return undefined;

    const lists = await this.#lists();
    const kept = this.state.keyFiles
      .map((file, index) => ({ file, list: lists[index] }))
      .filter(({ list }) => holdsAny(list, counts));
    // The last files are taken in while they are not much larger, so that a year of small jobs leaves only a few.
    for (let last = kept.at(-1); last; last = kept.at(-1)) {
      if (last.list.length > Math.min(2 * fresh.length, KEYS_PER_FILE - fresh.length)) break;
      fresh.addFrom(last.list, { keeps: counts });
      kept.pop();
    }
    const files = kept.map(({ file }) => file);
    for (let start = 0; start < fresh.length; start += KEYS_PER_FILE) {
      const end = Math.min(fresh.length, start + KEYS_PER_FILE);
      files.push({ name: await this.store.write(fresh.bytes(start, end)), count: end - start });
    }
    return files;
  }

  #lists(): Promise<KeyList[]> {
    const { store } = this;
    if (!store) return Promise.resolve([]);
    const listOf = (file: KeyFile): Promise<KeyList> => {
      const list = this.#stored.get(file.name) ?? store.read(file).then(KeyList.fromBytes);
      this.#stored.set(file.name, list);
      return list;
    };
    return Promise.all(this.state.keyFiles.map(listOf));
  }

  /** A position no longer `counts` if it was not done when another version took the place of its file. */
  #tests(): Record<"isDone" | "counts", (position: number) => boolean> {
    const done = joinTouching(this.state.tally.done);
    const current = joinTouching(this.state.files.current);
    const isDone = (position: number): boolean => rangeAt(done, position) !== undefined;
    return { isDone, counts: (position) => isDone(position) || rangeAt(current, position) !== undefined };
  }
}

function holdsAny(list: KeyList, accepts: (position: number) => boolean): boolean {
  for (let index = 0; index < list.length; index++) if (accepts(list.positionAt(index))) return true;
  return false;
}

/** The parts of some ranges that the `chosen` among `all` of their items take up. An item reaches up to the next. */
function rangesOf(chosen: Float64Array, all: Float64Array, ranges: readonly Chunk[]): SkippedRange[] {
  const found: SkippedRange[] = [];
  const firstFrom = (list: Float64Array, position: number): number =>
    firstIndexWhere(list.length, (index) => list[index] >= position);
  for (const range of ranges) {
    const [first, end] = [firstFrom(all, range.start), firstFrom(all, range.end)];
    let next = firstFrom(chosen, range.start);
    let open: SkippedRange | undefined;
    for (let index = first; index < end; index++) {
      if (all[index] !== chosen[next]) {
        open = undefined;
        continue;
      }
      next++;
      if (!open) {
        open = [index === first ? range.start : all[index], 0, 0];
        found.push(open);
      }
      open[1] = index + 1 < end ? all[index + 1] : range.end;
      open[2]++;
    }
  }
  return found;
}
