import { isDeepStrictEqual } from "node:util";
import { CALLS_THAT_THROW } from "../batch.js";
import { failuresOf, itemsOf, keysUnder, linesIn, onBatchEnding, recordsOf } from "./batch-facts.js";

const namesOf = (list) => list.map(({ name }) => name);
/** The name of each record that some items give. */
const recordNamesOf = ({ plan }, items) =>
  items.flatMap(({ name, hasRecord }) => (hasRecord ? Array(plan.batch.yields ? 2 : 1).fill(name) : []));

/** At every moment, each item is in `records/` at most once, in the order of the input, and nothing else is there. */
export function recordsHaveEachItemOnce(world) {
  const written = new Set();
  const stagedBy = new Map();
  world.on("put", (key, object, { process }) => {
    if (key.endsWith(".records")) stagedBy.set(String(object.body), process.calledBy ?? process.shift);
    const [, jobId] = /^outputs\/(\w+)\/records\//.exec(key) ?? [];
    if (!jobId) return;
    if (written.has(key)) world.object(`${key} is written twice`);
    written.add(key);
    if (object.size === 0) return world.count("a part that is lost");
    if (stagedBy.get(String(object.body)) !== process.shift)
      world.count("a part that another orchestrator puts in place");

    const job = world.model.jobs.get(jobId);
    const found = namesOf(recordsOf(world, job));
    const right = recordNamesOf(
      world,
      itemsOf(world, job).filter(({ name }) => found.includes(name)),
    );
    if (!isDeepStrictEqual(found, right)) world.object(`job ${jobId} has the records ${found}`);
    const isOfThisJob = ({ code, note }) => code === job.code && note === job.record.result.options.note;
    if (!linesIn(object).every(isOfThisJob)) world.object(`${key} is of other code or options`);
  });
  world.on("request", ({ verb, key }, reply) => {
    if (verb === "put" && key.includes("/.log/") && !reply) world.count("an entry of a log that is refused");
  });
}

/** When a batch has been through its items, its output has all that have not failed. Only a success has a manifest. */
export function outputIsWhole(world) {
  const { s3 } = world;
  function check(job, status) {
    const object = (what) => world.object(`job ${job.id} has ${status}, and ${what}`);
    const folder = `outputs/${job.id}/`;
    const failed = namesOf(failuresOf(world, job) ?? []);
    const done = itemsOf(world, job).filter(({ name }) => !failed.includes(name));
    const found = namesOf(recordsOf(world, job));
    if (!isDeepStrictEqual(found, recordNamesOf(world, done))) object(`has the records ${found}`);
    for (const { name } of done.filter(({ writes }) => writes)) {
      if (String(s3.objects.get(`${folder}files/${name}`)?.body) !== `${name} by ${job.code}`)
        object(`lacks the file ${name}`);
    }

    const parts = keysUnder(world, `${folder}records/`).map((key) => {
      const part = s3.objects.get(key);
      return { key, bytes: part.size, records: linesIn(part).length };
    });
    const { answer } = job.record.result;
    const right = status === "succeeded" ? { version: 1, jobId: job.id, answer, parts } : undefined;
    if (!isDeepStrictEqual(s3.json(`${folder}manifest.json`), right)) object("its manifest is wrong");
  }
  onBatchEnding(world, (job, status) => {
    world.count(`a batch of ${world.plan.batch.split}`);
    check(job, status);
  });
  world.on("end", () => {
    for (const job of world.model.jobs.values()) {
      const { output, status } = job.record.result;
      if (output && status === "succeeded") check(job, status);
    }
    for (const { jobId, records } of world.actions.filter(({ records }) => records)) {
      const job = world.model.jobs.get(jobId);
      if (!isDeepStrictEqual(records, recordsOf(world, job)))
        world.object(`a client gets other records than job ${jobId} has`);
    }
  });
}

/** `failed.jsonl` has each item that can never succeed, and no item without a reason. */
export function failuresAreListed(world) {
  const CODES = {
    bad: "InvalidInput",
    garbled: "InvalidInput",
    flaky: "PuzzleError",
    stubborn: "PuzzleError",
    hang: "ItemTimedOut",
    loop: "ItemTimedOut",
    hog: "ItemCrashed",
    crash: "ItemCrashed",
  };
  /** For how long S3 has held up the orchestrators' requests for each key. One request costs at most one attempt. */
  const heldUpMs = new Map();
  world.on("heldUp", ({ process, key }, ms) => {
    if (process.role === "orchestrator")
      heldUpMs.set(key, (heldUpMs.get(key) ?? 0) + Math.min(ms, world.lambda.timeoutMs.solver));
  });
  onBatchEnding(world, (job, status) => {
    const object = (what) => world.object(`job ${job.id} has ${status}, and ${what}`);
    const failures = failuresOf(world, job);
    if (!failures) return object("has no list of failed items");
    if (failures.length > 0 !== (status === "failed")) object(`lists ${failures.length} failed items`);
    if (job.record.progress.items.failed !== failures.length) object("counts other failed items than it lists");

    const solvers = world.lambda.invocations.filter(({ event }) => event.jobId === job.id);
    const crashes =
      solvers.filter(({ process }) => process.struck).length + (world.counts["fault: garbled reply"] ?? 0);
    const slowedByS3 = solvers.filter(
      ({ process, outcome }) =>
        process.isTroubled && (outcome?.kind === "timeout" || /"abandoned":\[\d/.test(outcome?.value)),
    );
    for (const { name, flaw, ms } of itemsOf(world, job)) {
      const failure = failures.find((failure) => failure.name === name);
      const code = failure?.error.code;
      if (code) world.count(`an item that fails: ${code}`);
      const mayHaveSucceeded = flaw === undefined || flaw in CALLS_THAT_THROW;
      // Ten crashes in a row are taken for the item's doing, whatever their cause.
      const isBadLuck = code === "ItemCrashed" && crashes >= 10;
      // An item's time includes its waits for S3, and a solver of the simulation may have only five seconds.
      // An orchestrator that can get no solver makes attempts too, and there the requests for the item's own files count.
      const spareMs = (15 / 16) * world.lambda.timeoutMs.solver - ms;
      const isUploadOfItem = (key) =>
        key.startsWith("data/files/") &&
        Buffer.from(world.s3.objects.get(key)?.body ?? "").includes(`"name":"${name}"`);
      const uploads = failure ? [...heldUpMs.keys()].filter(isUploadOfItem) : [];
      const ownKeys = [`outputs/${job.id}/files/${name}`, failure?.item?.key, ...uploads];
      const inOrchestrators = Math.floor(ownKeys.reduce((sum, key) => sum + (heldUpMs.get(key) ?? 0), 0) / spareMs);
      const isHeldUp = code === "ItemTimedOut" && slowedByS3.length + inOrchestrators >= 2;
      const isPutOff = code === "Throttled" && job.putOffs?.get(name) >= 20;
      const isExplained = code === "Throttled" ? isPutOff : code === CODES[flaw] || isBadLuck || isHeldUp;
      if (code ? !isExplained : !mayHaveSucceeded)
        object(`its item ${name}, which is ${flaw ?? "fine"}, has the error ${code}`);
    }
  });
  world.on("published", (_key, { jobId, output, status }) => {
    if (output && status === "cancelled" && !failuresOf(world, world.model.jobs.get(jobId)))
      world.object(`job ${jobId} is published as cancelled, and has no list of failed items`);
  });
}
