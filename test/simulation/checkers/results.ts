import { hasGivenUp, MOST_CLOCK_ERROR_MS } from "./facts.js";

const placeOf = (key) => `results/${key.slice("inputs/".length)}.json`;

export function resultsAreOfTheNewestInput(world) {
  const { model, s3 } = world;
  world.on("end", () => {
    for (const [key, versions] of model.versions) {
      if (!key.startsWith("inputs/") || hasGivenUp(world, key)) continue;
      const { etag, metadata, at: uploadedAt } = versions.at(-1);
      const result = s3.json(placeOf(key));
      if (result?.input.etag !== etag || result.options.note !== (metadata.note ?? "none") || result.label) {
        world.object(`${key} has the result ${JSON.stringify(result)}`);
        continue;
      }
      if (result.status === "succeeded") continue;
      const job = model.jobs.get(result.jobId);
      const { status, at: endedAt } = job.states.at(-1);
      const object = (what) => world.object(`${key} has a result that is ${result.status}, ${what}`);
      if (status === "succeeded" && !model.isReplaced(job)) object("and its job succeeded");
      if (status !== "succeeded" && endedAt < uploadedAt - MOST_CLOCK_ERROR_MS && !model.isReplaced(job))
        object("from before its upload");
      const isOfAnEarlierRun = status !== "running" && result.error?.code !== job.states.at(-1).code;
      if (isOfAnEarlierRun && job.states.at(-1).by.how === "event" && !model.wasReplaced(job))
        object("and is of an earlier run");
      const isByDeploy = world.lambda.deploys.some(({ at }) => at >= job.beganAt);
      if (/InputChanged|Superseded/.test(result.error?.code) && !isByDeploy) object("and says that it was replaced");
    }
  });
}

/** Each job's last ending is published, under its input's name or under its own id. */
export function endedJobsArePublished(world) {
  const { model } = world;
  const latest = new Map();
  world.on("published", (key, result) => {
    const isById = key === `results/by-id/${result.jobId}.json`;
    if (isById) world.count("a result by id");
    else if (key !== placeOf(result.input.key)) world.object(`job ${result.jobId} is published as ${key}`);
    latest.set(`${result.jobId} ${isById}`, result);
  });
  world.on("end", () => {
    for (const job of model.jobs.values()) {
      const { status, code, by } = job.states.at(-1);
      const results = [true, false].map((isById) => latest.get(`${job.id} ${isById}`));
      if (status === "running" || results.some((result) => result?.status === status && result.error?.code === code))
        continue;
      // Lambda sends an event again if its orchestrator dies before it publishes, but that may mean another job by then.
      const publisher = by.role === "user" ? job.shift.process : (by.mainThread ?? by);
      const mayMeanAnother =
        publisher.how !== "event" || model.wasReplaced(job) || model.versions.get(job.key)?.length > 1;
      const hasMetItsEnd = world.hasHadTrouble || publisher.busyUntil === Infinity;
      const isExcused = hasGivenUp(world, job.key) || (hasMetItsEnd && mayMeanAnother) || publisher.hasDiedOfCode;
      if (!isExcused) world.object(`job ${job.id} is ${status}, and that is not published`);
    }
  });
}
