/** Clients that send their code, and the functions' children that run it. Sent versions are numbered from 3. */
import { Children } from "../../functions/sent/children.js";
import { sleep } from "../../shared/clock.js";
import { diceOf } from "./conditions.js";
import { bucketFor } from "./network.js";
import { planOf } from "./plan.js";
import { deployedAt } from "./puzzles.js";

export const FIRST_SENT_CODE = 3;
const RELEASE = "this release";
const CHILD_START_MS = 150;

export const MUST_HAPPEN_WITH_SENT_CODE = [
  "a child",
  "a child that replaces another",
  "a sent job across a handover",
  "a sent job across a deploy",
  "two versions at work on one input",
  "a job that ends: CodeNotLoaded",
  "a job that resumes after its code was sent again",
  "a line of logs",
];

/** An ordinary plan, in which most clients send their code, and one edits it while its job is likely to be running. */
export function sentPlanOf(seed) {
  const { chance, pick, random } = diceOf(2 ** 25 + seed);
  const plan = planOf(2 ** 21 + seed);
  const [upload] = plan.actions.filter(({ input }) => input);
  const own = { kind: "client", at: 1, ...(upload ? { input: upload.input } : { prefix: "logs/" }), settings: {} };
  const hasClient = plan.actions.some(({ kind }) => kind === "client");
  const actions = [...plan.actions, ...(hasClient ? [] : [own])].map((action) =>
    action.kind === "client" ? { ...action, sends: FIRST_SENT_CODE } : action,
  );
  const [first, ...others] = actions.filter(({ sends }) => sends);
  for (const other of others) other.sends = pick([undefined, 3, 4]);
  const soon = () => first.at + Math.floor(pick([3000, 3000, 40_000]) * random());
  if (chance(0.6)) actions.push({ ...first, at: soon(), sends: 4 });
  if (chance(0.35)) {
    const at = soon();
    actions.push({ kind: "expireCode", at });
    if (chance(0.7)) actions.push({ ...first, at: at + pick([500, 20_000, 100_000]) });
  }
  return { ...plan, acceptsCode: true, actions };
}

const programAt = (world, code, name) => deployedAt(world, code).programs.find((program) => program.name === name);

/** What a client's backend has besides, if it sends a version of a program. */
export function senderOf(world, process, code, name) {
  const program = programAt(world, code, name);
  return {
    programs: [program],
    modules: [{ file: "job.ts", code: JSON.stringify({ code, name }), packages: {}, program }],
    readEnvironment: async () => ({ GRIDFAN_CODE_BUCKET: "code", GRIDFAN_RELEASE: RELEASE }),
    codeBucket: (bucket) => bucketFor(world, process, bucket),
    release: () => RELEASE,
  };
}

/** `handlerWith` makes a child's handler from its services. A child lives and dies with its function's process. */
export function childrenOf(world, process, handlerWith) {
  let started = 0;
  return new Children("code", RELEASE, async (digest, module) => {
    const { code, name } = JSON.parse(module.code);
    world.count(started++ > 0 ? "a child that replaces another" : "a child");
    await sleep(process.clock, CHILD_START_MS);
    const programs = [programAt(world, code, name)];
    const deployed = { programs, sent: digest, digestOf: () => digest, supervise: (work) => work() };
    const take = () => {
      const line = { time: "", stream: "stdout", text: `${code} ${process.name} ${process.invokedAt}` };
      return process.role === "solver" ? { lines: [line], leftOutBytes: 0 } : undefined;
    };
    const handler = handlerWith({ deployed, children: undefined, printing: { begin() {}, take } });
    function invoke(call) {
      process.code = code;
      world.emit("sentCall", { process, code });
      return handler(call);
    }
    return { isAlive: true, invoke, stop: async () => {} };
  });
}
