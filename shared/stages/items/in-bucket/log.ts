/**
 * An output's log says which files it has seen, which of their items are done, and which have failed. It lies with the
 * output, and so outlasts `jobs/`.
 *
 * Its entries are numbered, and each is made by a conditional create of the next number. So whoever makes one has seen
 * all before it, and no two entries accept the same item, however many orchestrators believe that the output is theirs.
 */

import pMap from "p-map";
import * as v from "valibot";
import { JobError } from "../../../errors/errors.js";
import { outputKeys } from "../../../jobs/keys.js";
import { jsonBodyOf } from "../../../jobs/long-json.js";
import type { Store } from "../../../jobs/store.js";
import { readStored } from "../../../jobs/stored.js";
import { type Random, randomName } from "../../../random.js";
import { type Change, ChangeSchema, type Extension, ExtensionSchema, type RecordsFile } from "../memory/change.js";
import type { KeyStore } from "../memory/key-index.js";
import { BYTES_PER_KEY } from "../memory/key-list.js";
import { OutputState } from "../memory/state.js";
import { SummarySchema, stateFrom, summaryOf } from "../memory/summary.js";

const LOG_VERSION = 2;
/** A job rewrites the summary once this many entries follow it. */
const ENTRIES_PER_SUMMARY = 12;

/** `owner` is the name of the orchestrator that made the entry, as in its job's record. */
const EntrySchema = v.variant("version", [
  v.object({ version: v.literal(LOG_VERSION), owner: v.string(), ...ChangeSchema.entries }),
  // Version 1 has only the outcomes of one job's items, which read as they are, and has the extension in each entry.
  v.object({ version: v.literal(1), owner: v.string(), ...ChangeSchema.entries, extension: ExtensionSchema }),
]);

/** `length` is how many entries it sums up. */
const StoredSummarySchema = v.object({ version: v.literal(LOG_VERSION), length: v.number(), ...SummarySchema.entries });

export class OutputLog {
  /** What the entries add up to. Whoever appends an entry applies it too. */
  state = new OutputState();
  /** How many entries have been read or written. */
  length = 0;
  #summarized = 0;
  #extensionOfVersion1: Extension | undefined;

  constructor(
    private readonly store: Store,
    /** The output's name. */
    readonly name: string,
  ) {}

  /** A log of version 1 does not say which files its items are of, so no job can go on with it. */
  get isOfVersion1(): boolean {
    return this.#extensionOfVersion1 !== undefined;
  }

  get records(): RecordsFile {
    const { extension = this.#extensionOfVersion1 ?? "jsonl", header } = this.state.basis ?? {};
    return { extension, header };
  }

  /** The job whose solvers have staged the parts that may not be in place yet. */
  get latestJobId(): string {
    return this.state.latest?.visit.jobId ?? this.name;
  }

  /** Reads the entries that have not been read yet. */
  async catchUp(): Promise<this> {
    const { store, name } = this;
    if (this.length === 0) await this.#readSummary();
    const startAfter = outputKeys.logEntry(name, this.length).replace(/\.json$/, "");
    const unread = await store.list(outputKeys.log(name), undefined, startAfter);
    const numbers = unread.map((_, index) => this.length + index);
    for (const entry of await pMap(numbers, (number) => this.#read(number), { concurrency: 16 })) {
      if (entry.version === 1) this.#extensionOfVersion1 = entry.extension;
      this.state.apply(entry);
      this.length++;
    }
    return this;
  }

  /** Stores the next entry, without applying it. Returns false if another orchestrator has made that entry. */
  async append(owner: string, change: Change): Promise<boolean> {
    const key = outputKeys.logEntry(this.name, this.length);
    const etag = await this.store.put(key, jsonBodyOf({ version: LOG_VERSION, owner, ...change }), {
      onlyIf: "absent",
    });
    // If the write worked but its reply was lost, the store has sent it again, and S3 has refused that.
    const isOurs = etag !== undefined || (await this.#read(this.length)).owner === owner;
    if (isOurs) this.length++;
    return isOurs;
  }

  /** Call it just after an entry that opens or closes the log. Any summary is right, so a late write only makes readers slower. */
  async summarizeIfDue(): Promise<void> {
    const { length } = this;
    if (length - this.#summarized < ENTRIES_PER_SUMMARY) return;
    const summary = { version: LOG_VERSION, length, ...summaryOf(this.state) };
    await this.store.put(outputKeys.logSummary(this.name), jsonBodyOf(summary));
    this.#summarized = length;
  }

  keyStore(random: Random): KeyStore {
    const { store, name } = this;
    return {
      async read(file) {
        const key = outputKeys.keyFile(name, file.name);
        const stored = await store.get(key);
        if (stored?.body.length !== file.count * BYTES_PER_KEY) throw damaged(key);
        return stored.body;
      },
      async write(bytes) {
        const file = randomName(random);
        await store.put(outputKeys.keyFile(name, file), bytes);
        return file;
      },
    };
  }

  async #readSummary(): Promise<void> {
    const stored = await readStored(this.store, outputKeys.logSummary(this.name), StoredSummarySchema, LOG_VERSION);
    if (!stored) return;
    this.state = stateFrom(stored.value);
    this.length = stored.value.length;
    this.#summarized = this.length;
  }

  async #read(number: number): Promise<v.InferOutput<typeof EntrySchema>> {
    const key = outputKeys.logEntry(this.name, number);
    const entry = await readStored(this.store, key, EntrySchema, LOG_VERSION);
    if (!entry) throw damaged(key);
    return entry.value;
  }
}

function damaged(key: string): JobError {
  const message = `${key} is missing or damaged, so the output cannot be trusted; run the batch afresh with a new --into`;
  return new JobError({ code: "UnreadableRecord", message });
}
