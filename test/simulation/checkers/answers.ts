import { isDeepStrictEqual } from "node:util";
import { itemsIn } from "../batch.js";
import { rightSum } from "../puzzles.js";

function rightAnswer(puzzle, files, code, note, { batch }) {
  if (puzzle === "batch") {
    const items = files.flatMap(({ input }) => itemsIn(input));
    const count = (field) => items.filter((item) => item[field]).length;
    return { items: items.length, records: count("hasRecord") * (batch.yields ? 2 : 1), files: count("writes") };
  }
  const stretches = files.map(({ name, input }) => ({
    file: name,
    first: 0,
    next: input.size,
    sum: rightSum(input, code, note),
  }));
  const sum = stretches.reduce((all, stretch) => all + stretch.sum, 0);
  return { sum, code, note, ...(puzzle !== "sum" && { stretches }) };
}

const shown = (value) => JSON.stringify(value)?.slice(0, 200);

export function answersAreExact(world) {
  const { model } = world;
  const check = ({ jobId, status, answer, resultKey, puzzle, options }) => {
    if (resultKey) return world.s3.head(resultKey) && check(world.s3.json(resultKey));
    if (status !== "succeeded") return answer && world.object(`job ${jobId} is ${status}, and has an answer`);
    const { filler: _, ...withoutFiller } = answer ?? {};
    const job = model.jobs.get(jobId);
    const lists = model.filesOf(job);
    if (lists[0]?.length > 1) world.count(job.prefix ? "a prefix of several files" : "a folder");
    const right = lists.map((files) =>
      (world.plan.rightAnswer ?? rightAnswer)(puzzle, files, job.code, options.note, world.plan),
    );
    if (!right.some((one) => isDeepStrictEqual(one, withoutFiller))) {
      world.object(`job ${jobId} has the answer ${shown(answer)}, not ${shown(right[0])}`);
    }
  };
  world.on("record", ({ record }) => check(record.result));
  world.on("published", (_key, result) => check(result));
  world.on("end", () => {
    for (const { result } of world.actions) if (result?.jobId) check(result);
  });
}

/** A user gets the ended job that they asked for: of their files, program, options and label, and of the code of that time. */
export function usersGetTheirOwnJob(world) {
  const { model, lambda } = world;
  const codesDuring = ({ at, endedAt }) => {
    const deploys = lambda.deploys.filter(({ role }) => role === "orchestrator");
    const atFirst = deploys.findLast((deploy) => deploy.at < at)?.code ?? 1;
    return [atFirst, ...deploys.filter((deploy) => at <= deploy.at && deploy.at <= endedAt).map(({ code }) => code)];
  };
  const contentsOf = (files) => JSON.stringify(files.map(({ input }) => input));

  world.on("end", () => {
    for (const { jobId, result } of world.actions.filter(({ kind, result }) => kind === "join" && result)) {
      if (result.jobId !== jobId || result.status === "running")
        world.object(`a wait for job ${jobId} ends while it is ${result.status}`);
    }
    for (const action of world.actions.filter(({ kind, result }) => /^(invoke|client)$/.test(kind) && result?.jobId)) {
      const { kind, settings = {}, result, seen = [] } = action;
      const job = model.jobs.get(result.jobId);
      const object = (what) => world.object(`a ${kind} gets job ${job.id}, which ${what}`);
      const asked = new Set(model.filesAskedBy(action).map(contentsOf));
      if (!model.filesOf(job).some((files) => asked.has(contentsOf(files)))) object("is of other files");
      const inMetadata = action.key ? seen.map(({ metadata }) => metadata.note ?? "none") : ["none"];
      const notes = settings.options ? [settings.options.note] : inMetadata;
      if (!notes.includes(result.options.note) || result.label !== settings.label)
        object("has other options or another label");
      if ((settings.puzzle === "other-scan") !== (result.program === "other-scan")) object("is of another program");
      if (!(action.sends ? [action.sends] : codesDuring(action)).includes(job.code)) object("is of other code");

      if (result.status === "running") object("is still running");
      if (kind === "client" && result.status === "succeeded" && !result.answer) object("lacks its answer");
      const ending = job.states.findLast(({ status, code }) => status === result.status && code === result.error?.code);
      if (!ending) object(`has never been ${result.status}`);
      else if (result.status !== "succeeded" && ending.at < action.at)
        object("had stopped before, and was not run again");
    }
  });
}
