import { CALLS_THAT_THROW } from "../batch.js";
import { DEADLY, failuresOf, itemsOf, linesIn, onBatchEnding } from "./batch-facts.js";

/** With no fault, an item is called once, and again only after it has thrown: at most `retries` times in a run. */
export function itemsAreCalledOnce(world) {
  const { model, plan } = world;
  const succeeded = new Set();
  const isUndisturbed = (job) =>
    !world.hasHadTrouble &&
    !model.wasReplaced(job) &&
    !job.states.some(({ status }) => status === "cancelled") &&
    !itemsOf(world, job).some(({ flaw }) => DEADLY.test(flaw));
  world.on("itemDone", ({ name, shift }) => {
    succeeded.add(`${shift.job.id} ${name}`);
    if (shift.job.failedBefore?.has(name)) world.count("an item that succeeds in a later run");
  });
  world.on("item", ({ name, shift: { job, run } }) => {
    run.calls ??= new Map();
    const calls = run.calls.set(name, (run.calls.get(name) ?? 0) + 1).get(name);
    const item = itemsOf(world, job).find((item) => item.name === name);
    if (!item) return world.object(`job ${job.id} calls an item ${name}, which its input does not have`);
    const { retries, failsWhole } = plan.batch;
    // If a group fails as a whole, any of its items may be tried as often as the group, and then once by itself.
    const hasFlawedGroup = failsWhole && itemsOf(world, job).some(({ flaw }) => flaw);
    const mostCalls = hasFlawedGroup ? 2 + retries : item.flaw in CALLS_THAT_THROW ? 1 + retries : 1;
    const isRepeat = succeeded.has(`${job.id} ${name}`) || calls > mostCalls;
    if (isRepeat && isUndisturbed(job)) world.object(`job ${job.id} calls its item ${name} again, with no fault`);
    if (isRepeat) world.count("an item that is called again after a fault");
  });
}

/** A shift calls no item that had its record when the shift began, or that an earlier run ended without listing as failed. */
export function doneItemsAreSpared(world) {
  const doneAt = new Map();
  const markDone = (jobId, name) => {
    if (!doneAt.has(`${jobId} ${name}`)) doneAt.set(`${jobId} ${name}`, world.timeline.now);
  };
  world.on("put", (key, object) => {
    const [, jobId] = /^outputs\/(\w+)\/records\//.exec(key) ?? [];
    if (jobId) for (const { name } of linesIn(object)) markDone(jobId, name);
  });
  onBatchEnding(world, (job) => {
    job.failedBefore = new Set(failuresOf(world, job)?.map(({ name }) => name));
    for (const { name } of itemsOf(world, job)) if (!job.failedBefore.has(name)) markDone(job.id, name);
  });
  world.on("run", ({ job }) => {
    if (job.followsExpiry && job.failedBefore) world.count("a batch that runs again after its job has expired");
  });
  world.on("item", ({ name, shift }) => {
    if (doneAt.get(`${shift.job.id} ${name}`) < shift.at)
      world.object(`job ${shift.job.id} calls its item ${name}, which is done`);
  });
}

/** An item has one id, for every cut, try and version of the code, and no other item has that id. */
export function itemsKeepTheirIds(world) {
  const [idsByItem, itemsById] = [new Map(), new Map()];
  world.on("item", ({ name, id, shift: { job } }) => {
    job.namesById ??= new Map();
    job.namesById.set(id, name);
    // Under KMS a file's ETag, which stands for its content, changes whenever it is uploaded.
    const item = `${name} of ${job.key} ${world.plan.kms ? job.etag : ""}`;
    if ((idsByItem.get(item) ?? id) !== id) world.object(`the item ${item} has two ids`);
    if ((itemsById.get(id) ?? name) !== name) world.object(`two items have the id ${id}`);
    idsByItem.set(item, id);
    itemsById.set(id, name);
  });
}

/** One upload never sets a batch running with two versions of the code. */
export function aDeployStartsNoBatch(world) {
  world.on("run", ({ job, origin }) => {
    if (!job.key.startsWith("inputs/batch/") || origin.kind !== "upload") return;
    const isOfOldCode = (other) =>
      other.key === job.key && other.etag === job.etag && other.code !== job.code && other.runs[0].origin === origin;
    if (job.runs.length === 1 && [...world.model.jobs.values()].some(isOfOldCode))
      world.object(`a deploy has made an upload start job ${job.id} too`);
  });
  world.on("record", ({ record: { result }, code }) => {
    const isByDeploy = result.error?.code === "Superseded" && world.lambda.code.orchestrator !== code;
    if (result.output && isByDeploy) world.count("a batch that a deploy supersedes");
  });
}
