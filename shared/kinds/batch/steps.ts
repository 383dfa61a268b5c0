/** Makes one call of `each` or `eachGroup`, and says what has come of it for each item. */

import type { Failure } from "../../errors/errors.js";
import { messageOf, toFailure } from "../../errors/errors.js";
import { withoutSecrets } from "../../errors/secrets.js";
import { formatCountOf } from "../../wording/counts.js";
import type { AnyBatch } from "./definition.js";
import type { CallSetup } from "./item-context.js";
import { groupContextOf, idOf, Try } from "./item-context.js";
import type { Item } from "./items.js";
import { Records } from "./records.js";
import { invalidOutput } from "./writes.js";

const MAX_BYTES_OF_AN_ITEM = 64 * 2 ** 20;
/** A generator that yields nothing but `undefined` adds no bytes. It is stopped after this many in a row. */
const MAX_EMPTY_YIELDS = 10_000_000;

type Success = { status: "succeeded"; records: Records | undefined; files: number };

export type Tried =
  | Success
  /** Another try would end in the same way. */
  | { status: "failed"; error: Failure }
  /** The error `isShared` if it came from a call for several items, and so may be the doing of another. */
  | { status: "threw"; thrown: unknown; isShared?: boolean };

type Called = readonly { readonly item: Item }[];
type Aborter = { readonly signal: AbortSignal };

/**
 * `values` are what the user's code gets for the items. It never throws or rejects, and if that code neither waits nor
 * writes, it answers at once.
 */
export type Step = (called: Called, values: unknown[], aborter: Aborter) => Tried[] | Promise<Tried[]>;

export function userStepOf(batch: AnyBatch): CallSetup["userStep"] {
  return ((batch.eachGroup ?? batch.each) as CallSetup["userStep"]).bind(batch);
}

export function stepOf(setup: CallSetup): Step {
  if (setup.stepName === "each") return ([{ item }], [value], aborter) => asList(callEach(setup, item, value, aborter));
  return (called, values, aborter) =>
    callEachGroup(
      setup,
      called.map(({ item }) => item),
      values,
      aborter,
    );
}

function asList(tried: Tried | Promise<Tried>): Tried[] | Promise<Tried[]> {
  return tried instanceof Promise ? tried.then((settled) => [settled]) : [tried];
}

const MADE_NOTHING: Success = { status: "succeeded", records: undefined, files: 0 };

/** Only a success comes at once. */
export function callEach(setup: CallSetup, item: Item, value: unknown, aborter: Aborter): Success | Promise<Tried> {
  const attempt = new Try(setup, item, aborter);
  let records: RecordsOfItem;
  try {
    records = recordsFrom(setup.userStep(value, attempt.context), setup, attempt);
  } catch (error) {
    records = Promise.reject(error);
  }
  if (records instanceof Promise || attempt.writes) return awaitEach(records, attempt);
  attempt.end();
  return records ? { status: "succeeded", records, files: 0 } : MADE_NOTHING;
}

async function awaitEach(making: RecordsOfItem, attempt: Try): Promise<Tried> {
  try {
    const records = await making;
    if (attempt.writes) await attempt.writes.settled();
    return { status: "succeeded", records, files: attempt.writes?.count ?? 0 };
  } catch (thrown) {
    // A write of this try must not cross one of the next.
    await attempt.writes?.settled().catch(() => {});
    return { status: "threw", thrown };
  } finally {
    attempt.end();
  }
}

type RecordsOfItem = Records | undefined | Promise<Records | undefined>;

function recordsFrom(returned: unknown, setup: CallSetup, attempt: Try): RecordsOfItem {
  if (typeof returned !== "object" || returned === null) return oneRecord(returned, setup);
  if (isPromiseLike(returned)) return Promise.resolve(returned).then((value) => recordsFrom(value, setup, attempt));
  if (typeof (returned as Iterator<unknown>).next !== "function") return oneRecord(returned, setup);
  if (Symbol.asyncIterator in returned) return new Yields(setup).takeAsync(returned as AsyncGenerator, attempt.signal);
  return Symbol.iterator in returned ? new Yields(setup).take(returned as Generator) : oneRecord(returned, setup);
}

function isPromiseLike(value: object): boolean {
  return typeof (value as PromiseLike<unknown>).then === "function";
}

function oneRecord(record: unknown, setup: CallSetup): Records | undefined {
  return record === undefined ? undefined : addRecord(new Records(), record, setup, "returned");
}

function addRecord(records: Records, record: unknown, { name, stepName, format }: CallSetup, verb: string): Records {
  try {
    records.add(record, format);
    return records;
  } catch (error) {
    throw invalidOutput(
      `${name}'s ${stepName} ${verb} what cannot be a record: ${withoutSecrets(messageOf(error))}${remedyFor(record)}`,
    );
  }
}

function remedyFor(record: unknown): string {
  if (record === null || record === false) return "; for no record, give undefined";
  if (record instanceof Error) return "; to fail the item, throw it";
  if (record instanceof Promise) return "; await it, as with Promise.all";
  return Array.isArray(record) ? "; for several records, make each a generator, and yield them" : "";
}

/** Gathers what a generator yields. One that is stopped early gets to run its `finally` blocks. */
class Yields {
  readonly #records = new Records();
  #emptyInARow = 0;

  constructor(private readonly setup: CallSetup) {}

  take(generator: Iterator<unknown>): Records {
    try {
      while (this.#add(generator.next()));
      return this.#records;
    } finally {
      generator.return?.();
    }
  }

  async takeAsync(generator: AsyncIterator<unknown>, signal: AbortSignal): Promise<Records> {
    try {
      while (this.#add(await generator.next())) signal.throwIfAborted();
      return this.#records;
    } finally {
      await generator.return?.();
    }
  }

  /** Returns whether the generator goes on. */
  #add({ done, value }: IteratorResult<unknown>): boolean {
    const { setup } = this;
    if (done && value !== undefined) throw this.#refusal("is a generator and returned a value; yield each record");
    if (done) return false;
    this.#emptyInARow = value === undefined ? this.#emptyInARow + 1 : 0;
    if (this.#emptyInARow > MAX_EMPTY_YIELDS) throw this.#refusal("yields undefined without end");
    if (value !== undefined && addRecord(this.#records, value, setup, "yielded").size > MAX_BYTES_OF_AN_ITEM) {
      const limit = `${MAX_BYTES_OF_AN_ITEM / 2 ** 20} MiB of records for one item, which is the limit`;
      throw this.#refusal(`yielded more than ${limit}; for more, use write`);
    }
    return true;
  }

  #refusal(deed: string): Error {
    return invalidOutput(`${this.setup.name}'s each ${deed}`);
  }
}

async function callEachGroup(setup: CallSetup, items: Item[], values: unknown[], aborter: Aborter): Promise<Tried[]> {
  // A group may pass its signal to a request for each item, and Node.js would warn of a leak from the eleventh on.
  process.getBuiltinModule("node:events").setMaxListeners(0, aborter.signal);
  let entries: unknown;
  try {
    const ids = items.map((item) => idOf(setup, item));
    entries = await setup.userStep(values, groupContextOf({ ids, options: setup.options, signal: aborter.signal }));
  } catch (thrown) {
    return items.map(() => ({ status: "threw", thrown, isShared: items.length > 1 }));
  }
  if (entries === undefined) return items.map(() => triedOfEntry(undefined, setup));
  if (Array.isArray(entries) && entries.length === items.length)
    return Array.from(entries, (entry) => triedOfEntry(entry, setup));

  const what = Array.isArray(entries) ? formatCountOf(entries.length, "entry", "entries") : "no array";
  const problem = `${setup.name}'s eachGroup returned ${what} for ${formatCountOf(items.length, "item", "items")}`;
  const remedy = "return nothing, or for each item a record, undefined or an Error";
  return items.map(() => ({ status: "failed", error: toFailure(invalidOutput(`${problem}; ${remedy}`)) }));
}

function triedOfEntry(entry: unknown, setup: CallSetup): Tried {
  if (entry instanceof Error) return { status: "threw", thrown: entry };
  try {
    return { status: "succeeded", records: oneRecord(entry, setup), files: 0 };
  } catch (error) {
    return { status: "failed", error: toFailure(error) };
  }
}
