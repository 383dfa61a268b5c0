/**
 * A batch's log says which of its items are done, and which have failed. It lies with the output, and so outlasts `jobs/`.
 *
 * Its entries are numbered, and each is made by a conditional create of the next number. So whoever makes one has seen
 * all before it, and no two entries accept the same item, however many orchestrators believe that the job is theirs.
 */

import pMap from "p-map";
import * as v from "valibot";
import { JobError } from "../../../errors/errors.js";
import { outputKeys } from "../../../jobs/keys.js";
import type { Store } from "../../../jobs/store.js";
import { readStored, VERSION } from "../../../jobs/stored.js";
import { type Variables, VariablesSchema } from "../../../jobs/variables.js";
import { Notes } from "../../../reading/notes.js";
import { DeferredItemSchema, DoneRangeSchema, FailedItemSchema, NoteSchema, StagedPartSchema } from "../order.js";
import { ItemTally } from "../tally.js";

const AcceptedPartSchema = v.object({
  ...StagedPartSchema.entries,
  /** Its name under `records/`. */
  name: v.string(),
});

const EntrySchema = v.object({
  version: v.literal(VERSION),
  /** The name of the orchestrator that made the entry, as in the job's record. */
  owner: v.string(),
  /** When that orchestrator's run began, which tells one run from another. */
  run: v.number(),
  /** The user's environment variables, with which the entry's items were called. */
  variables: VariablesSchema,
  /** The extension of the files of records. */
  extension: v.picklist(["jsonl", "txt"]),
  /** The names of accepted parts that were lost before they were put in place. Their items count as unstarted again. */
  withdrawn: v.array(v.string()),
  done: v.array(v.object({ ...DoneRangeSchema.entries, part: v.optional(AcceptedPartSchema) })),
  failed: v.array(FailedItemSchema),
  deferred: v.array(DeferredItemSchema),
  notes: v.array(NoteSchema),
});

export type AcceptedPart = v.InferOutput<typeof AcceptedPartSchema>;
export type LogEntry = Omit<v.InferOutput<typeof EntrySchema>, "version">;

/** What a log's entries add up to. */
export class OutputLog {
  readonly tally = new ItemTally<AcceptedPart>();
  readonly notes = new Notes();
  /** The names of withdrawn parts. Each is an empty file under `records/`. */
  readonly withdrawn: string[] = [];
  /** For each item that has ever failed, by its position: the runs in which it did so first and last. */
  readonly failedInRuns = new Map<number, { first: number; last: number }>();
  /** For each item that was ever deferred, by its position: the last run that did so, and its throws in that run. */
  readonly deferred = new Map<number, { run: number; throws: number }>();
  /** The variables of each entry in which an item has succeeded. */
  readonly doneWith: Variables[] = [];
  /** It is undefined until an orchestrator has begun to work on the items. */
  extension: LogEntry["extension"] | undefined;
  /** How many entries have been read or written. */
  length = 0;

  constructor(
    private readonly store: Store,
    readonly jobId: string,
  ) {}

  /** The accepted parts, in the order of the input. */
  get parts(): AcceptedPart[] {
    return this.tally.done.flatMap(({ part }) => part ?? []);
  }

  /** Reads the entries that have not been read yet. */
  async catchUp(): Promise<this> {
    const count = (await this.store.list(outputKeys.log(this.jobId))).length;
    const numbers = Array.from({ length: count - this.length }, (_, index) => this.length + index);
    for (const entry of await pMap(numbers, (number) => this.#read(number), { concurrency: 16 })) {
      this.apply(entry);
      this.length++;
    }
    return this;
  }

  /** Counts an entry, or a piece of one that is yet to be appended. */
  apply({ run, variables, extension, withdrawn, done, failed, deferred, notes }: LogEntry): void {
    if (done.some(({ items }) => items > 0)) this.doneWith.push(variables);
    this.extension = extension;
    if (withdrawn.length > 0) {
      const names = new Set(withdrawn);
      this.tally.withdraw(({ name }) => names.has(name));
      for (const name of names) this.withdrawn.push(name);
    }
    this.tally.add({ done, failed });
    for (const { position } of failed) {
      this.failedInRuns.set(position, { first: this.failedInRuns.get(position)?.first ?? run, last: run });
    }
    for (const { position, throws } of deferred) this.deferred.set(position, { run, throws });
    for (const note of notes) this.notes.add(note);
  }

  /** Stores the next entry, without applying it. Returns false if another orchestrator has made that entry. */
  async append(entry: LogEntry): Promise<boolean> {
    const key = outputKeys.logEntry(this.jobId, this.length);
    const etag = await this.store.put(key, JSON.stringify({ version: VERSION, ...entry }), { onlyIf: "absent" });
    // If the write worked but its reply was lost, the store has sent it again, and S3 has refused that.
    const isOurs = etag !== undefined || (await this.#read(this.length)).owner === entry.owner;
    if (isOurs) this.length++;
    return isOurs;
  }

  async #read(number: number): Promise<LogEntry> {
    const key = outputKeys.logEntry(this.jobId, number);
    const entry = await readStored(this.store, key, EntrySchema);
    if (entry) return entry.value;
    const message = `${key} is missing, so the output cannot be trusted; run the batch afresh with a new --label`;
    throw new JobError({ code: "UnreadableRecord", message });
  }
}
