/**
 * The user's batch of the simulation. Each item says how long it takes and what is wrong with it:
 *
 *     bad        throws an InputError      garbled   is no JSON                hang    waits until its time is up
 *     flaky      throws at its first call  hog       uses up the memory        loop    never returns
 *     stubborn   throws at its first three calls                               crash   ends its solver
 *     unlucky    ends its solver at its first call
 *     unwelcome  is always told to come back later
 *     buggy      writes its file and then throws, in the first version of the code
 */

import { gzipSync } from "node:zlib";
import { sleep } from "../../shared/clock.js";
import { InputError } from "../../shared/errors/errors.js";
import { RetryAfter } from "../../shared/kinds/batch/retry-after.js";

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

/**
 * The world emits "call" for each call, and "putOff" if the service refuses that. Otherwise it emits "item" for each of its
 * items, and "itemDone" if the call is about to succeed for one. `yields` makes `each` a generator of two records, and with
 * `failsWhole`, one item's error is thrown for its whole group.
 */
export function batchAt(world, code) {
  const { split = "jsonl", hasKey, yields, failsWhole, ...settings } = world.plan.batch ?? {};
  world.callsByItem ??= new Map();

  const shiftOf = (process) => (process.role === "solver" ? process.calledBy : process.shift);
  const isStuck = (process) => !process.alive || process.time === Infinity;
  const noteDone = ({ name }, process) => world.emit("itemDone", { name, shift: shiftOf(process) });

  const noteCall = (process, group) =>
    isStuck(process) || world.emit("call", { group, shift: shiftOf(process), process });

  function askService(items, ids, process) {
    if (isStuck(process)) return;
    const { busyShare = 0, busyUntil = Infinity, waits = [0] } = world.plan.service ?? {};
    const isBusy = busyShare > 0 && process.time < busyUntil && world.random() < busyShare;
    if (!isBusy && !items.some(({ flaw }) => flaw === "unwelcome")) return;
    const seconds = isBusy ? world.weather.pick(waits) : 0.2;
    world.emit("putOff", {
      items,
      ids,
      until: process.time + 1000 * seconds,
      seconds,
      shift: shiftOf(process),
      process,
    });
    throw new RetryAfter(seconds);
  }

  async function work(item, { id, options, write, signal }, process) {
    const { name, ms, flaw, writes, computeMs, streams, hasRecord } = item;
    if (isStuck(process)) return new Promise(() => {});
    const shift = shiftOf(process);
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
    // The number of the call makes the records of two attempts differ, as a real service's may.
    return hasRecord ? { name, code, note: options.note, calls } : undefined;
  }

  const parse = {
    jsonl: (item) => item,
    csv: ({ item }) => JSON.parse(item),
  }[split];
  const whenRead = (item, action) => (parse ? action(parse(item)) : item.text().then(JSON.parse).then(action));

  function each(given, context) {
    const process = world.timeline.current;
    noteCall(process);
    return whenRead(given, async (item) => {
      askService([item], [context.id], process);
      const record = await work(item, context, process);
      noteDone(item, process);
      return record;
    });
  }

  /** Its first record comes before the work that may fail. */
  async function* eachThatYields(given, context) {
    const item = parse(given);
    if (item.hasRecord) yield { name: item.name, code, note: context.options.note };
    yield await each(given, context);
  }

  async function eachGroup(given, { ids, ...context }) {
    const process = world.timeline.current;
    const items = given.map(parse);
    noteCall(process, items);
    askService(items, ids, process);
    const works = items.map((item, index) => work(item, { ...context, id: ids[index] }, process));
    const entries = await Promise.all(works.map((working) => working.catch((error) => error)));
    const error = entries.find((entry) => entry instanceof Error);
    if (error && failsWhole) throw error;
    for (const [index, item] of items.entries()) if (!(entries[index] instanceof Error)) noteDone(item, process);
    return entries;
  }

  return {
    name: "batch",
    options: { note: "none" },
    split,
    skip: 1,
    ...(split === "csv" && { header: false, columns: ["item", "note"], delimiter: "," }),
    ...(hasKey && { key: (item) => (parse ? parse(item).name : item.name) }),
    ...settings,
    ...(settings.groupSize ? { eachGroup } : { each: yields ? eachThatYields : each }),
  };
}
