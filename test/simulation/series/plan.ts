/**
 * The plan of a seed in which one user runs a series of jobs into one output. Between them the code is edited, files
 * are added and changed, and `jobs/` expires. Some jobs are cut short, and some begin while another is at work.
 */
import { conditionsOf, diceOf } from "../conditions.js";
import { SERIES_CHECKERS } from "./checkers.js";

export const OUTPUT = "orders";
const HOUR = 3_600_000;

export function seriesPlanOf(seed) {
  const dice = diceOf(2 ** 28 + seed);
  const { random, chance, upTo, pick } = dice;
  const split = pick(["jsonl", "jsonl", "csv", "csv", "files"]);
  const [hasKey, isInS3] = [chance(0.5), chance(0.5)];
  const data = new Data(dice, { split, hasKey, isInS3 });
  let code = 1;

  function job(more = {}) {
    const names = Object.keys(data.files);
    const chosen = chance(0.25) ? [pick(names)] : names;
    const settings = {
      into: OUTPUT,
      ...(chance(0.25) && { limit: upTo(pick([2, 12])) }),
      ...(chance(0.2) && { label: pick(["a", "b"]) }),
      ...(chance(0.2) && { options: { note: pick(["a", "b"]) } }),
      ...(chance(0.3) && { chunks: upTo(6) }),
      ...(chance(0.5) && { concurrency: upTo(3) }),
      ...(chance(0.08) && { maxCostUsd: 0.0005 * random() + 1e-6 }),
    };
    if (!isInS3) {
      const folder = Object.fromEntries(chosen.map((name) => [name, data.files[name]]));
      return { kind: "client", folder, path: "data/", settings, ...more };
    }
    const input = chosen.length < names.length ? { key: `logs/${chosen[0]}` } : { prefix: "logs/" };
    const kind = more.detach ? "client" : pick(["client", "client", "invoke"]);
    return { kind, ...input, once: true, settings: { ...settings, puzzle: "batch" }, ...more };
  }

  const jobs = [];
  const ask = (more) => jobs[jobs.push(job(more)) - 1];
  const soon = () => pick([300, 3000]) * random();
  const ways = [
    () => [ask()],
    () => [ask()],
    () => [{ ...pick(jobs), afterMs: 0, detach: false }],
    () => [[ask(), ask({ afterMs: soon() })]],
    () => [[ask(), { kind: "cancel", afterMs: soon() }]],
    // The next job finds the output busy, or else its job stalled.
    () => [ask({ detach: true }), { kind: "kill", afterMs: soon() }, ask({ afterMs: pick([5000, 25_000, 40_000]) })],
  ];
  const between = [
    () => [{ kind: "deploy", code: ++code, gapMs: 0 }],
    () => data.add(),
    () => data.add(),
    () => data.change(),
    () => [{ kind: "delete", keys: /^jobs\//, afterMs: HOUR }],
    () => [{ kind: "delete", keys: /^jobs\/\w+\/parts\/.*\.records$/ }],
  ];
  const first = Array.from({ length: upTo(split === "files" ? 5 : 2) }, () => data.add()).flat();
  const steps = [...first, ...pick(ways.toSpliced(2, 1))()];
  for (let round = upTo(4); round > 0; round--) {
    for (let changes = pick([0, 1, 1, 2]); changes > 0; changes--) steps.push(...pick(between)());
    steps.push(...pick(ways)());
  }
  // Long after all trouble, mended code gets all files as they are now.
  const whole = isInS3 ? { prefix: "logs/" } : { folder: { ...data.files }, path: "data/" };
  const last = { kind: "client", ...whole, settings: { into: OUTPUT }, isLast: true };
  steps.push({ kind: "deploy", code: ++code, gapMs: 0, afterMs: 6 * HOUR }, last);

  const conditions = conditionsOf(dice);
  return {
    ...conditions,
    // Faults go on past the expiry of jobs/, and so are rarer than in a plan of a few seconds.
    calmAt: pick([20_000, 200_000, 3 * HOUR]),
    rates: Object.fromEntries(Object.entries(conditions.rates).map(([kind, rate]) => [kind, rate / 2])),
    stepMs: {},
    pageMs: 0,
    puzzle: "batch",
    batch: { split, hasKey, atOnce: pick([1, 3]), retries: 2 },
    checkers: SERIES_CHECKERS,
    actions: [{ kind: "series", steps }],
  };
}

/** The user's files as they change. Each method returns the steps that put the change where jobs find it. */
class Data {
  files = {};
  #count = 0;

  constructor(dice, kind) {
    Object.assign(this, { dice }, kind);
  }

  add() {
    const { chance, upTo, pick } = this.dice;
    // A new file may sort before the others.
    const name = `${pick(["a", "m", "z"])}${++this.#count}.txt`;
    if (this.split === "files") return this.#put(name, [this.#newItem(name)]);
    const items = Array.from({ length: upTo(pick([3, 8])) }, () => this.#newItem());
    // With a key, an export may have some rows of an earlier one again.
    const earlier = this.hasKey && chance(0.4) ? (pick(Object.values(this.files))?.items ?? []) : [];
    for (const item of earlier.filter(() => chance(0.5))) items.splice(upTo(items.length + 1) - 1, 0, item);
    return this.#put(name, items);
  }

  /** Mends the bad rows of a file, which makes them longer, and may add a row and drop one. */
  change() {
    const { chance, upTo, pick } = this.dice;
    const name = pick(Object.keys(this.files));
    const items = this.files[name].items.map((item) =>
      item.flaw === "bad" ? { ...item, flaw: undefined, pad: "mended" } : item,
    );
    if (this.split === "files") return this.#put(name, items);
    if (chance(0.5)) items.splice(upTo(items.length) - 1, 0, this.#newItem());
    if (chance(0.3) && items.length > 1) items.splice(upTo(items.length) - 1, 1);
    return this.#put(name, items);
  }

  #newItem(name = `item ${++this.#count}`) {
    const { chance, pick } = this.dice;
    const flaw = chance(0.2) ? pick(["bad", "buggy", "buggy", "flaky", "unlucky"]) : undefined;
    const writes = chance(0.25);
    return { name, ms: pick([0, 20, 700]), flaw, writes, streams: writes && chance(0.01), hasRecord: chance(0.8) };
  }

  #put(name, items) {
    const input = { split: this.split, version: ++this.#count, file: name, items, gzip: this.dice.chance(0.15) };
    this.files[name] = input;
    return this.isInS3 ? [{ kind: "upload", key: `logs/${name}`, input }] : [];
  }
}
