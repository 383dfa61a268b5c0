/**
 * The user's batch of the simulation. Each item says how long it takes and what is wrong with it:
 *
 *     bad        throws an InputError      garbled   is no JSON                hang    waits until its time is up
 *     flaky      throws at its first call  hog       uses up the memory        loop    never returns
 *     stubborn   throws at its first three calls                               crash   ends its solver
 *     unlucky    ends its solver at its first call
 *     buggy      writes its file and then throws, in the first version of the code
 */
import { gzipSync } from "node:zlib";
import { sleep } from "../../shared/clock.js";
import { InputError } from "../../shared/errors/errors.js";

export const CALLS_THAT_THROW = { flaky: 1, stubborn: 3 };

/** The items of an input. One in five gives no record. */
export const itemsIn = ({ items, value, size, ms, flaws = {}, writes, computeMs, streamsAt, padFirst }) =>
  items ??
  Array.from({ length: size }, (_, unit) => ({
    name: `${value}-${unit}`,
    ms,
    flaw: flaws[unit],
    writes,
    computeMs,
    streams: unit === streamsAt || undefined,
    pad: unit === 0 && padFirst ? "x".repeat(padFirst) : undefined,
    hasRecord: (value + unit) % 5 > 0,
  }));

/** The first line describes the input. In a CSV file, each row has a line break within quotes. */
export function batchContentOf(input) {
  const quoted = (text) => `"${text.replaceAll('"', '""')}"`;
  const lineOf = {
    jsonl: (item) => (item.flaw === "garbled" ? `{${item.name}` : JSON.stringify(item)),
    csv: (item) => `${quoted(JSON.stringify(item))},${quoted("a note,\nthat goes on")}`,
    files: JSON.stringify,
  }[input.split];
  const text = [JSON.stringify(input), ...itemsIn(input).map(lineOf)].join("\n");
  return input.gzip ? gzipSync(text) : text;
}

/** It is long enough to be uploaded in parts. The store keeps only what comes before its zeros. */
async function* longStreamOf(text) {
  yield text;
  yield new Uint8Array(8 * 2 ** 20);
}

/** The world emits "item" for each call, and "itemDone" if that is about to return. */
export function batchAt(world, code) {
  const { split = "jsonl", hasKey, ...settings } = world.plan.batch ?? {};
  world.callsByItem ??= new Map();

  async function work(item, { id, options, write, signal }, process) {
    const { name, ms, flaw, writes, computeMs, streams, hasRecord } = item;
    if (!process.alive || process.time === Infinity) return new Promise(() => {});
    const shift = process.role === "solver" ? process.calledBy : process.shift;
    const key = `${shift.job.id} ${name}`;
    const calls = world.callsByItem.set(key, (world.callsByItem.get(key) ?? 0) + 1).get(key);
    process.hasSolvedItself = true;
    world.emit("item", { name, id, shift, process });

    if (flaw === "bad") throw new InputError("bad on purpose");
    if (flaw === "hog" || flaw === "crash" || (flaw === "unlucky" && calls === 1)) {
      process.hasDiedOfCode = true;
      world.timeline.at(process.time + 50, () => process.kill(flaw === "hog" ? "Runtime.OutOfMemory" : undefined));
      process.compute(Infinity);
    }
    if (flaw === "loop") process.compute(Infinity);
    if (ms > 0 || flaw === "hang") await sleep(process.clock, flaw === "hang" ? Infinity : ms, signal);
    signal.throwIfAborted();
    if (calls <= CALLS_THAT_THROW[flaw]) throw new Error("the service is busy");
    if (computeMs) process.compute(computeMs);
    if (computeMs) world.count("an item that keeps the thread");
    if (writes) await write(name, streams ? longStreamOf(`${name} by ${code}`) : `${name} by ${code}`);
    if (flaw === "buggy" && code === 1) throw new InputError("a bug");
    if (process.time === Infinity) return new Promise(() => {});
    world.emit("itemDone", { name, shift });
    // The number of the call makes the records of two attempts differ, as a real service's may.
    return hasRecord ? { name, code, note: options.note, calls } : undefined;
  }

  const parse = {
    jsonl: (item) => item,
    csv: ({ item }) => JSON.parse(item),
  }[split];
  return {
    name: "batch",
    options: { note: "none" },
    split,
    skip: 1,
    ...(split === "csv" && { header: false, columns: ["item", "note"], delimiter: "," }),
    ...(hasKey && { key: (item) => (parse ? parse(item).name : item.name) }),
    ...settings,
    each(item, context) {
      const process = world.timeline.current;
      if (parse) return work(parse(item), context, process);
      return item.text().then((text) => work(JSON.parse(text), context, process));
    },
  };
}
