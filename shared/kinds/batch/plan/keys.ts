/** Finds the keys of a job's items, and checks that `key` still gives what it gave for the output's earlier jobs. */

import { parseExactly, stringifyExactly } from "../../../contract/exact-json.js";
import { InputError, invalidRequest, isJobError, type JobError, toError, toFailure } from "../../../errors/errors.js";
import { MAX_KEYS } from "../../../limits.js";
import { fieldsNamed } from "../../../reading/columns.js";
import type { Sample } from "../../../stages/items/memory/change.js";
import type { KeyList } from "../../../stages/items/memory/key-list.js";
import { placeOfItem } from "../../../stages/items/tally.js";
import { formatCount } from "../../../wording/counts.js";
import { printable, quote, shortened } from "../../../wording/printable.js";
import type { AnyBatch } from "../definition.js";
import type { Item } from "../items.js";
import { keyOf, valueForKey } from "../key.js";

const MAX_SAMPLES = 16;
/** The first sample is kept whatever its size. */
const MAX_SAMPLE_CHARACTERS = 2 ** 13;

/** Goes through the items of one chunk. */
export class KeyFinder {
  readonly samples: Sample[] = [];
  #count = 0;
  /** Samples are taken ever further apart, so that a few of them cover any number of items. */
  #nextSample = 1;

  constructor(private readonly batch: AnyBatch) {}

  add(keys: KeyList, item: Item): void {
    if (++this.#count > MAX_KEYS) throw tooManyKeys();
    // An item that cannot be parsed has no key either, and that error has its place already.
    const key = this.#keyAt(item, valueForKey(this.batch, item));
    keys.add(key, item.offset);
    if (this.#count < this.#nextSample) return;
    this.#nextSample *= 4;
    const sample = { itemJson: stringifyExactly(valueForKey(this.batch, item)), key };
    // JSON has no form for some values of Parquet, such as bytes, and a key that is made from one could not be checked.
    const isFaithful = this.batch.split !== "parquet" || keyIfAny(this.batch, parseExactly(sample.itemJson)) === key;
    if (isFaithful && isWorthKeeping(sample, this.samples.length)) this.samples.push(sample);
  }

  #keyAt(item: Item, value: unknown): string {
    try {
      return keyOf(this.batch, value);
    } catch (error) {
      const failure = toFailure(error);
      throw toError(
        { ...failure, message: `${placeOfItem(item.place)}: ${failure.message}` },
        { cause: (error as Error).cause },
      );
    }
  }
}

export function fewOf(samples: readonly Sample[]): Sample[] {
  return samples.filter(isWorthKeeping).slice(0, MAX_SAMPLES);
}

function isWorthKeeping({ itemJson }: Sample, index: number): boolean {
  return index === 0 || itemJson.length <= MAX_SAMPLE_CHARACTERS;
}

/** With other keys, every item that is done would seem to be new. */
export function refuseOtherKeys(batch: AnyBatch, samples: readonly Sample[], output: string): void {
  for (const { itemJson, key } of samples) {
    const now = keyIfAny(batch, withColumns(parseExactly(itemJson), batch));
    if (now === key) continue;
    const change = `${batch.name}'s key gives ${now === undefined ? "nothing" : quote(now, 200)} for the item ${printable(shortened(itemJson, 200))}, which has the key ${quote(key, 200)} in ${output}`;
    throw invalidRequest(
      `${change}, so items that are done would be called again; restore the key, or begin a new output with another --into`,
    );
  }
}

function keyIfAny(batch: AnyBatch, item: unknown): string | undefined {
  try {
    return keyOf(batch, item);
  } catch (error) {
    if (isJobError(error)) return undefined;
    throw error;
  }
}

/**
 * A row as the batch would get it now. Its columns may be others than when it was kept, or be spelled in another way.
 * A column that it lacks gets a value which shows in any key that is made from it.
 */
function withColumns(item: unknown, { split, columns, header }: AnyBatch): unknown {
  if ((split !== "csv" && split !== "parquet") || !columns) return item;
  const [names, values] = [Object.keys(item as object), Object.values(item as object)];
  const valueFor = (name: string, index: number): unknown => {
    const field = header === false ? index : fieldsNamed(names, name)[0];
    return field < values.length ? values[field] : `<${name}>`;
  };
  return Object.fromEntries(columns.map((name, index) => [name, valueFor(name, index)]));
}

export function tooManyKeys(): JobError {
  const problem = `the output would have more than ${formatCount(MAX_KEYS)} keys, which is the limit`;
  return new InputError(
    `${problem}; begin a new output with another --into, or give fewer files`,
    undefined,
    "LimitExceeded",
  );
}
