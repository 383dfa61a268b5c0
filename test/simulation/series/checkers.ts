/** One checker for each promise about an output that many jobs work in. */
import { isDeepStrictEqual } from "node:util";
import { keysUnder } from "../checkers/batch-facts.js";
import { chainsStayShort, oneOwnerAtATime } from "../checkers/owners.js";
import { FOLDER, SeriesModel } from "./model.js";

const namesOf = (list) => list.map(({ name }) => name);
const isRefusal = (error) => /^(OutputBusy|InvalidInput)$/.test(error?.code) || /Without a key/.test(error?.message);

/** At every moment no item has two records. Those of one file are in its order, after those of files seen before. */
function eachItemHasItsRecordOnce(world) {
  const { series } = world;
  /** For each item, the version of the file in which it was called last by the output's own job. */
  const calledIn = new Map();
  /** The versions of files, each with the time of its first call, and of the first job that had it. */
  const [firstCalledAt, firstAskedAt] = [new Map(), new Map()];
  const setOnce = (map, key) => map.has(key) || map.set(key, world.timeline.now);
  world.on("run", ({ job }) => job.inputs.map(({ version }) => setOnce(firstAskedAt, version)));
  world.on("item", ({ name, shift }) => {
    const inputs = shift.job.inputs.filter(({ items }) => namesOf(items).includes(name));
    if (inputs.length === 0) return world.object(`job ${shift.job.id} calls ${name}, which its input does not have`);
    calledIn.set(name, new Set([...(calledIn.get(name) ?? []), ...inputs]));
    if (inputs.length === 1) setOnce(firstCalledAt, inputs[0].version);
  });
  world.on("put", (key) => {
    if (!key.startsWith(`${FOLDER}records/`)) return;
    const names = namesOf(series.records);
    if (new Set(names).size < names.length) world.object(`the output has the records ${names}`);
  });
  world.on("end", () => {
    // An old job may bring an earlier version of a file back, which the output then sees anew.
    const hasOneVersion = ({ file }) =>
      new Set(
        [...world.model.jobs.values()].flatMap(({ inputs }) =>
          inputs.filter((other) => other.file === file).map(({ version }) => version),
        ),
      ).size === 1;
    const placed = namesOf(series.records).flatMap((name) => {
      const versions = new Map([...calledIn.get(name)].map((input) => [input.version, input]));
      const [input] = versions.values();
      return versions.size === 1 && hasOneVersion(input)
        ? { name, input, index: namesOf(input.items).indexOf(name) }
        : [];
    });
    for (const [at, later] of placed.slice(1).entries()) {
      const { input, index, name } = placed[at];
      const isWrong =
        input.version === later.input.version
          ? later.index < index
          : firstCalledAt.get(later.input.version) < firstAskedAt.get(input.version);
      if (isWrong) world.object(`the record of ${later.name} comes after that of ${name}`);
    }
  });
}

/** No shift calls an item that was done when it opened the log. With no fault, no item that has returned is called. */
function doneItemsAreNeverCalled(world) {
  const { series } = world;
  let isDisturbed = false;
  world.on("asked", ({ kind, keys }) => {
    isDisturbed ||= kind === "cancel" || kind === "kill" || /parts/.test(keys);
  });
  world.on("item", ({ name, shift }) => {
    const { job, openedAt } = shift;
    isDisturbed ||= job.items.some(({ flaw }) => flaw === "unlucky");
    if (!(openedAt <= world.timeline.now)) world.object(`job ${job.id} calls ${name} before it has the output`);
    if (series.doneAt.get(name) < openedAt) world.object(`job ${job.id} calls ${name}, which is done`);
    if (series.returned.has(name) && !isDisturbed && !world.hasHadTrouble)
      world.object(`job ${job.id} calls ${name} again, with no fault`);
  });
}

/** With a key, an item is the same in any file. Without one, it is the same within one version of its file. */
function anItemHasOneId(world) {
  const [ids, names] = [new Map(), new Map()];
  world.on("item", ({ name, id, shift: { job } }) => {
    const { version } = job.inputs.find(({ items }) => namesOf(items).includes(name)) ?? {};
    const item = world.plan.batch.hasKey ? name : `${name} in version ${version}`;
    if (ids.has(item) && ids.get(item).job !== job) world.count("an item that two jobs call");
    if ((ids.get(item)?.id ?? id) !== id) world.object(`${item} has two ids`);
    if ((names.get(id) ?? name) !== name) world.object(`two items have the id ${id}`);
    ids.set(item, { id, job });
    names.set(id, name);
  });
  world.series.nameOfId = (id) => names.get(id);
}

function completeIsNeverTooEarly(world) {
  const { series, model, s3 } = world;
  const calledFiles = new Map();
  world.on("item", ({ name, shift }) => {
    if (shift === series.writer && series.manifest?.complete !== false)
      world.object(`${name} is called while the manifest does not say that the output is incomplete`);
    const [input, another] = shift.job.inputs.filter(({ items }) => namesOf(items).includes(name));
    if (!another) calledFiles.set(input.file, input);
  });
  const isOnlyVersion = ({ file, version }) =>
    [...model.jobs.values()].every(({ inputs }) =>
      inputs.every((other) => other.file !== file || other.version === version),
    );
  world.on("put", (key) => {
    if (key !== `${FOLDER}manifest.json`) return;
    const { jobId, complete, filesUndone, parts } = series.manifest;
    if (parts.some(({ key, bytes }) => s3.objects.get(key)?.size !== bytes))
      world.object("the manifest has a wrong part");
    if (!complete) return;
    world.count(filesUndone > 0 ? "a complete job among files that are undone" : "a complete output");
    const others = filesUndone > 0 ? [] : [...calledFiles.values()].filter(isOnlyVersion).flatMap(({ items }) => items);
    const lacking = series.lacking([...model.jobs.get(jobId).items, ...others]);
    if (lacking.length > 0) world.object(`the manifest is complete without ${namesOf(lacking)}`);
  });
}

/** A job succeeds only with all of its own items done, unless its answer says that it was limited. */
function answersAreTrue(world) {
  const { series } = world;
  world.on("ended", (job, { status, answer }) => {
    if (status !== "succeeded") return;
    if (answer.skipped > 0) world.count("a job that skips items");
    if (answer.limited) return world.count("a job that its limit cuts short");
    const lacking = series.lacking(job.items);
    if (lacking.length > 0) world.object(`job ${job.id} succeeds without ${namesOf(lacking)}`);
    if (answer.items + answer.skipped !== job.items.length)
      world.object(`job ${job.id} counts ${JSON.stringify(answer)}`);
  });
  // A stored result may be given only while its job is the last that has been at the output.
  world.on("asked", (step) => {
    step.writerBefore = series.writer;
  });
  world.on("answered", ({ result, writerBefore }) => {
    if (!result?.reused) return;
    world.count("a result of a series that is reused");
    if (writerBefore === series.writer && series.writer.job.id !== result.jobId)
      world.object(`the result of job ${result.jobId} is reused after another job`);
  });
}

/** All runs of a job together call no more than its limit, and none passes over an earlier item that has not returned. */
function limitsHold(world) {
  world.on("item", ({ name, shift: { job } }) => {
    job.called = (job.called ?? new Set()).add(name);
    const { limit } = job.record.result;
    // A part that is lost gives a job's first files more items that are not done.
    if (job.called.size > limit && !world.counts["a part of a series that is lost"])
      world.object(`job ${job.id} calls ${job.called.size} items, with a limit of ${limit}`);
  });
  world.on("put", (key, { size }) => {
    if (key.startsWith(`${FOLDER}records/`) && size === 0) world.count("a part of a series that is lost");
  });
  world.on("ended", (job, { answer, limit }) => {
    if (!answer?.limited) return;
    const [firstLeft] = world.series.lacking(job.items);
    const later = firstLeft ? job.items.slice(job.items.indexOf(firstLeft)) : [];
    const isOnlyThere = ({ name }) => job.items.filter((item) => item.name === name).length === 1;
    if (later.some((item) => job.called?.has(item.name) && isOnlyThere(item)))
      world.object(`job ${job.id} passes over ${firstLeft.name}`);
    if (answer.items + answer.skipped < limit) world.object(`job ${job.id} stops short of its limit`);
  });
}

/** A job is refused only for a reason that holds, and its shift has then written nothing to the log. */
function refusalsHaveAReason(world) {
  const { model, series, plan } = world;
  const MAY_END_AS =
    /^(ItemsFailed|CostLimit|Superseded|InputChanged|HandoverLimit|Unavailable|NoProgress|CodeChanged)$/;
  world.on("ended", (job, { error }) => {
    const object = (why) => world.object(`job ${job.id} ends as ${error.code}, ${why}: ${error.message}`);
    if (!isRefusal(error)) {
      if (error && !MAY_END_AS.test(error.code) && !world.hasHadTrouble) object("with no fault");
      if (/taken over/.test(error?.message)) world.count("a job whose output is taken over");
      return;
    }
    if (job.shift.openedAt !== undefined) object("after it has written to the log");
    const others = [...model.jobs.values()].filter((other) => other !== job);
    const ranSinceShiftBegan = ({ states }) => {
      const { status, code, at } = states.at(-1);
      return status === "running" || code === "HandoverLimit" || at >= job.shift.at;
    };
    const hasChanged = ({ file, version }) =>
      others.some(({ inputs }) =>
        inputs.some(
          (old) =>
            old.file === file && old.version !== version && old.items.some(({ name }) => series.returned.has(name)),
        ),
      );
    const hasReason = {
      OutputBusy: () => others.some(ranSinceShiftBegan),
      InputChanged: () => !plan.batch.hasKey && job.inputs.some(hasChanged),
      InvalidInput: () => new Set(namesOf(job.items)).size < job.items.length,
    }[error.code];
    if (!hasReason()) object("for no reason");
  });
}

/** A job whose output was taken over stays ended until someone asks for it again. */
function takeoversHold(world) {
  let askedAt = 0;
  world.on("asked", ({ settings }) => {
    if (settings) askedAt = world.timeline.now;
  });
  world.on("record", (job, old) => {
    const isRevived = /taken over/.test(old?.result.error?.message) && job.record.result.status === "running";
    // A request that was held up may arrive at any time.
    const isLate = world.counts["fault: late invoke"] || world.counts["fault: lost orchestrator reply"];
    const endedAt = job.states.findLast(({ code }) => code === "Superseded")?.at;
    if (isRevived && askedAt < endedAt - 60_000 && !isLate)
      world.object(`job ${job.id} runs again after it was taken over`);
  });
}

/** With mended code and no more faults, the last job leaves undone only what is wrong in the data. */
function theLoopEnds(world) {
  const { series, s3, model } = world;
  world.on("answered", ({ isLast, result, error, records }) => {
    if (!isLast) return;
    if (error) return world.object(`the last job meets ${error.message}`);
    if (isRefusal(result.error) && result.error.code !== "OutputBusy") return;
    const object = (what) => world.object(`after the last job, ${what}`);
    const { items } = model.jobs.get(result.jobId);
    const lacking = series.lacking(items);
    if (result.status !== "succeeded" && result.error.code !== "ItemsFailed") return object(result.error.message);
    if (lacking.some(({ flaw }) => flaw !== "bad")) object(`${namesOf(lacking)} are undone`);
    const failed = series.failures.map(({ id }) => series.nameOfId(id));
    if (lacking.some(({ name }) => !failed.includes(name))) object(`failed.jsonl has only ${failed}`);
    if (failed.some((name) => series.doneAt.has(name))) object(`failed.jsonl has ${failed}, of which one is done`);
    if (series.manifest.complete !== (result.status === "succeeded")) object("the manifest is wrong");
    const listed = series.manifest.parts.map(({ key }) => key);
    if (!isDeepStrictEqual(listed, keysUnder(world, `${FOLDER}records/`))) object("the manifest has other parts");
    if (records && !isDeepStrictEqual(records, series.records)) object("the client gets other records");
    for (const { name, code } of series.records.filter(
      ({ name }) => items.find((item) => item.name === name)?.writes,
    )) {
      const content = String(s3.objects.get(`${FOLDER}files/${name}`)?.body);
      if (content !== `${name} by ${code}` && !world.hasHadTrouble) object(`the file ${name} is "${content}"`);
    }
  });
  const written = new Set();
  world.on("put", (key) => {
    if (key.startsWith(`${FOLDER}files/`) && written.has(key)) world.count("a file that a later job replaces");
    if (key.endsWith(".summary.json")) world.count("a summary of a log");
    written.add(key);
  });
}

export const SERIES_CHECKERS = [
  (world) => Object.assign(world, { series: new SeriesModel(world) }),
  eachItemHasItsRecordOnce,
  doneItemsAreNeverCalled,
  anItemHasOneId,
  completeIsNeverTooEarly,
  answersAreTrue,
  limitsHold,
  refusalsHaveAReason,
  takeoversHold,
  theLoopEnds,
  oneOwnerAtATime,
  chainsStayShort,
];
