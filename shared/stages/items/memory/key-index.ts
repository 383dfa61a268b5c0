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
  /** The positions of two of the items that have the same key, unless that key is done and they lie in two files. */
  twins?: number[];
  /** The ranges of the items whose keys are done. */
  skipped: SkippedRange[];
  /** How many keys the output has with these. */
  total: number;
}

export class KeyIndex {
  readonly #stored = new Map<string, Promise<KeyList>>();
  /** The keys that the job's survey has found for items that are not done. */
  #added = new KeyList();
  /** The positions among those that the index has already, with the same key. */
  #indexed: Float64Array = new Float64Array();

  constructor(
    private readonly state: OutputState,
    /** An output that no other job will come to needs none. */
    private readonly store?: KeyStore,
  ) {}

  /** Adds the keys of some files. Each list has its items' offsets in their file, which begins at `start`. */
  add(found: readonly { keys: KeyList; start: number }[]): void {
    const { isDone } = this.#tests();
    const added = new KeyList(found.reduce((sum, { keys }) => sum + keys.length, this.#added.length));
    added.addFrom(this.#added);
    for (const { keys, start } of found) added.addFrom(keys, { shift: start, keeps: (position) => !isDone(position) });
    this.#added = added;
  }

  /** Compares the keys that have been added, which are those of these files. */
  async matchAdded(files: readonly KnownFile[]): Promise<KeyMatch> {
    const { indexed, ...match } = this.#match(this.#added, this.#undoneIn(files), await this.#lists());
    this.#indexed = indexed;
    return match;
  }

  /** The ranges in some files whose keys are done, going by the index alone. */
  async doneByKeyIn(files: readonly KnownFile[]): Promise<SkippedRange[]> {
    if (files.length === 0 || this.state.keyFiles.length === 0) return [];
    const [ranges, stored, own] = [this.#undoneIn(files), await this.#lists(), new KeyList()];
    for (const list of stored) own.addFrom(list, { keeps: (position) => rangeAt(ranges, position) !== undefined });
    return this.#match(own, ranges, stored).skipped;
  }

  /** Stores the keys that have been added, and returns all files of keys that the output is to have from now on. */
  async save(): Promise<KeyFile[] | undefined> {
    const { isDone, counts } = this.#tests();
    const fresh = new KeyList(this.#added.length);
    const isIndexed = (position: number): boolean => this.#indexed[firstFrom(this.#indexed, position)] === position;
    // An item that is done by now was skipped, so its key is in the index too.
    fresh.addFrom(this.#added, { keeps: (position) => !isDone(position) && !isIndexed(position) });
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

  #undoneIn(files: readonly KnownFile[]): Chunk[] {
    const { undone } = this.state;
    return inOrder(files.flatMap((file) => undone.get(file) ?? []));
  }

  /** `own` has the keys of the items in `ranges`. */
  #match(own: KeyList, ranges: readonly Chunk[], stored: readonly KeyList[]): KeyMatch & { indexed: Float64Array } {
    const table = new KeyTable(own);
    const { isDone, counts } = this.#tests();
    // Each of these two has a flag for the first entry with each key.
    const [hasDoneKey, isIndexed] = [new Uint8Array(own.length), new Uint8Array(own.length)];
    let total = table.size;
    for (const list of stored) {
      for (let index = 0; index < list.length; index++) {
        const [found, position] = [table.find(list, index), list.positionAt(index)];
        if (found < 0) total += Number(counts(position));
        else if (isDone(position)) hasDoneKey[found] = 1;
        else if (position === own.positionAt(found)) isIndexed[found] = 1;
      }
    }
    const positions = Float64Array.from({ length: own.length }, (_, index) => own.positionAt(index));
    const firstOf = (index: number): number => (table.size === own.length ? index : table.find(own, index));
    const { files } = this.state;
    const later = positions.findIndex((position, index) => {
      const first = firstOf(index);
      return first !== index && (!hasDoneKey[first] || files.at(position) === files.at(positions[first]));
    });
    const twins = later < 0 ? undefined : [positions[firstOf(later)], positions[later]];
    const indexed = positions.filter((_, index) => isIndexed[index]).sort();
    const done = positions.filter((_, index) => hasDoneKey[firstOf(index)]).sort();
    return { twins, total, indexed, skipped: done.length > 0 ? rangesOf(done, positions.sort(), ranges) : [] };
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

/** The index of the first position in a sorted list that is not before this one. */
function firstFrom(list: Float64Array, position: number): number {
  return firstIndexWhere(list.length, (index) => list[index] >= position);
}
