/**
 * What the checkers of a series go by: the user's files, the calls of the user's code, and what a reader of the output
 * sees. Of the log it knows only who has written to it, and when.
 */
import { keysUnder, linesIn } from "../checkers/batch-facts.js";

export const FOLDER = "outputs/orders/";

export class SeriesModel {
  /** The names of the items for which the user's code has returned. */
  returned = new Set();
  /** When each item came to count as done for a reader, by its name. */
  doneAt = new Map();
  /** The shift that has written to the log last. */
  writer;

  constructor(world) {
    this.world = world;
    world.on("run", ({ job }) => {
      job.inputs ??= this.#inputsOf(job);
      job.items = job.inputs.flatMap(({ items }) => items);
    });
    world.on("itemDone", ({ name }) => this.returned.add(name));
    world.on("put", (key, object, { process }) => {
      if (key.startsWith(`${FOLDER}records/`)) for (const { name } of linesIn(object)) this.#markDone(name);
      if (!/\.log\/\d/.test(key)) return;
      this.writer = process.shift;
      process.shift.openedAt ??= world.timeline.now;
    });
    world.on("record", (job, old) => {
      const { status, answer, error } = job.record.result;
      if (old?.result.status !== "running" || status === "running") return;
      world.count(`a job of a series that ends as ${error?.code ?? status}`);
      world.emit("ended", job, job.record.result);
      if (status === "succeeded" && !answer.limited) for (const { name } of job.items) this.#markDone(name);
    });
  }

  get records() {
    return keysUnder(this.world, `${FOLDER}records/`).flatMap((key) => linesIn(this.world.s3.objects.get(key)));
  }

  get manifest() {
    return this.world.s3.json(`${FOLDER}manifest.json`);
  }

  get failures() {
    return linesIn(this.world.s3.objects.get(`${FOLDER}failed.jsonl`));
  }

  /** Those of some items that have not returned, or whose record a reader would miss. */
  lacking(items) {
    const recorded = new Set(this.records.map(({ name }) => name));
    return items.filter(({ name, hasRecord }) => (hasRecord ? !recorded.has(name) : !this.returned.has(name)));
  }

  #markDone(name) {
    if (!this.doneAt.has(name)) this.doneAt.set(name, this.world.timeline.now);
  }

  #inputsOf({ id, key, etag, prefix }) {
    const { s3, model } = this.world;
    const list = prefix ? `jobs/${id}/model.bin` : key.startsWith("data/") && key;
    const files = list ? s3.json(list).files : [{ key, etag }];
    return files.map((file) => model.fileAt(file.key, file.etag).input);
  }
}
