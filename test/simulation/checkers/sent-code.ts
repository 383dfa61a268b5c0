/** What sending code promises. That a job's answer and records are of its own version is checked as for any job. */
import { FIRST_SENT_CODE } from "../sent.js";

export function sentJobsKeepTheirCode(world) {
  const { model, lambda } = world;
  world.on("sentCall", ({ process, code }) => {
    const job = process.role === "solver" && process.calledBy.job;
    if (job && job.code !== code) world.object(`${process.name} runs code ${code} for job ${job.id} of ${job.code}`);
  });
  world.on("shift", ({ job, run, process }) => {
    if (job.code !== process.code) world.object(`${process.name} has other code than its job ${job.id}`);
    if (job.code < FIRST_SENT_CODE) return;
    if (run.origin.kind === "upload") world.object(`an upload has chosen the code of job ${job.id}`);
    if (process.depth > 1) world.count("a sent job across a handover");
    if (lambda.deploys.some(({ at }) => at > job.beganAt)) world.count("a sent job across a deploy");
    if (job.states.some(({ code }) => code === "CodeNotLoaded"))
      world.count("a job that resumes after its code was sent again");
    const isRival = (other) => other.key === job.key && other.code !== job.code && other.code >= FIRST_SENT_CODE;
    if ([...model.jobs.values()].some((other) => isRival(other) && other.record?.result.status === "running"))
      world.count("two versions at work on one input");
  });
  world.on("published", (key, { jobId }) => {
    if (model.jobs.get(jobId).code >= FIRST_SENT_CODE && !key.startsWith("results/by-id/"))
      world.object(`the sent job ${jobId} is published as ${key}`);
  });
}

/** Each solver of a sent job prints one line. A client gets none twice, and with no fault all that were in a reply. */
export function logsHaveEachLineOnce(world) {
  world.on("end", () => {
    for (const { jobId, logs, result } of world.actions.filter(({ logs }) => logs)) {
      const job = world.model.jobs.get(jobId);
      if (logs.length > 0) world.count("a line of logs");
      if (new Set(logs).size < logs.length) world.object(`the logs of job ${jobId} have a line twice`);
      if (logs.some((text) => !text.startsWith(`${job.code} `))) world.object(`job ${jobId} has another's logs`);
      const isSimple = !world.hasHadTrouble && !world.model.hasLostObjects && job.runs.length === 1;
      const replies = job.runs[0].shifts
        .flatMap(({ ended }) => ended)
        .filter((call) => call.isSolved || call.isDelivered);
      if (isSimple && result?.status === "succeeded" && logs.length < replies.length)
        world.object(`job ${jobId} has ${logs.length} lines of logs, for ${replies.length} replies`);
    }
  });
}
