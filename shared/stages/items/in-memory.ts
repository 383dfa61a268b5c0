/** Keeps a batch's output in memory, so that `checkCuts` can compare one with another. */

import { systemClock } from "../../clock.js";
import { sha256OfAll } from "../../contract/digest.js";
import type { ByteStream, InputFile } from "../../reading/sources/input-file.js";
import type { ItemSolvers, WorkOnOrder } from "./in-process.js";
import type { FileOrigin, FileOutcome, ItemOutput, ItemStage, Writer } from "./stage.js";
import { outcomeOfWrite } from "./stage.js";

export class OutputInMemory implements ItemOutput {
  readonly #parts: { start: number; text: string }[] = [];
  readonly #files = new Map<string, FileOrigin>();

  /** `header` is the line with which each part begins. */
  constructor(private readonly header = "") {}

  /** Each line of the records, and then each file with the digest of its content. */
  get lines(): string[] {
    const parts = this.#parts.toSorted((a, b) => a.start - b.start);
    const records = parts.flatMap(({ text }) => text.split("\n").slice(0, -1));
    const files = [...this.#files].map(
      ([name, { digest }]) => `the file ${JSON.stringify(name)} with SHA-256 ${digest}`,
    );
    return [...records.map((record) => `the record ${record}`), ...files.sort()];
  }

  async storePart({ start }: { start: number }, bytes: Uint8Array): Promise<string> {
    this.#parts.push({ start, text: Buffer.from(bytes).toString().slice(this.header.length) });
    return "memory";
  }

  async storeFile(name: string, body: Uint8Array | ByteStream, item: Writer): Promise<FileOutcome> {
    const pieces: Uint8Array[] = [];
    for await (const piece of body instanceof Uint8Array ? [body] : body) pieces.push(piece);
    const written = { item: item.position, digest: sha256OfAll(pieces) };
    const stored = this.#files.get(name) ?? written;
    this.#files.set(name, stored);
    return outcomeOfWrite(stored, written);
  }
}

/** One solver, which is this thread. */
export function solverInMemory(stage: ItemStage, files: readonly InputFile[], output: OutputInMemory): ItemSolvers {
  const context = { output, filesAtOnce: Number.POSITIVE_INFINITY, clock: systemClock, random: Math.random };
  const workOn: WorkOnOrder = (order, indexes) =>
    stage.workOn(order, { ...context, files: indexes.map((index) => files[index]) });
  return { concurrency: 1, clock: systemClock, run: (work) => work(workOn) };
}
