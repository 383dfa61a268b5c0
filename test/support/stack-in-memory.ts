/** The real orchestrator, solver and client over a bucket in memory, with no faults. A job takes milliseconds. */
import { onTestFinished } from "vitest";
import { createClient } from "../../client/client.js";
import { deadlinesOf } from "../../functions/orchestrator/deadlines.js";
import { orchestrate } from "../../functions/orchestrator/orchestrate.js";
import { createSolver } from "../../functions/solver/solver.js";
import { systemClock } from "../../shared/clock.js";
import { linesIn } from "../simulation/checkers/batch-facts.js";
import { MemoryS3 } from "../simulation/memory-s3.js";

/** `fields` are those of a batch named "mine". By default it returns each item, and fails on one that has "bad" in it. */
export function stackInMemory(fields = {}) {
  const s3 = new MemoryS3();
  const programs = [];
  const stack = { s3, requests: [], calls: [], ids: new Map(), code: 0, aheadMs: 0, beforeRequest() {} };
  const clock = { ...systemClock, now: () => Date.now() + stack.aheadMs };
  const quiet = () => {};
  const send = async (request, operation) => {
    stack.requests.push(request);
    await stack.beforeRequest(request);
    return operation();
  };
  const services = {
    bucket: (name = "gridfan") => ({ ...s3.bucket(clock.now, send), name }),
    clock,
    random: Math.random,
    filesAtOnce: 8,
    telemetry: { logger: { info: quiet, warn: quiet, error: quiet }, measure: quiet },
    deployed: { programs, digestOf: () => String(stack.code), supervise: (work) => work() },
  };
  let solve = createSolver(services);

  async function invoke({ name, payload, type, clientContext }) {
    const event = JSON.parse(JSON.stringify(payload));
    const invocation = {
      ...services,
      invoke,
      settings: {
        bucket: "gridfan",
        solver: "solver",
        concurrency: 3,
        solverMemoryMb: 1769,
        solverTimeoutSeconds: 120,
      },
      deadlines: deadlinesOf(clock.now(), 900_000),
      ownArn: "orchestrator",
      memoryMb: 3008,
      timeLimit: (_limitMs, action) => action(),
      tellStandIn: quiet,
    };
    const replying =
      name === "solver" ? solve(event, 120_000) : orchestrate(invocation, event, { custom: clientContext });
    return { kind: "ok", value: type === "Event" ? "" : JSON.stringify(await replying) };
  }

  const client = createClient({ ...services, programs, type: "own runtime", invokeOrchestrator: invoke, close: quiet });
  onTestFinished(client.close);
  const keysUnder = (prefix) => [...s3.objects.keys()].filter((key) => key.startsWith(prefix)).sort();
  Object.assign(stack, {
    client,
    invoke,
    deployed: programs,
    keysUnder,
    /** Deploys other code, with these fields changed. */
    edit(changed = {}) {
      fields = { ...fields, ...changed };
      const { each = failIfBad } = fields;
      const counted = (item, context) => {
        const text = typeof item === "string" ? item : Object.values(item)[0];
        stack.calls.push(text);
        stack.ids.set(text, [...new Set([...(stack.ids.get(text) ?? []), context.id])]);
        return each(item, context);
      };
      programs.splice(0, 1, { name: "mine", retries: 0, ...fields, each: counted });
      solve = createSolver(services);
      stack.code++;
    },
    put(files) {
      for (const [name, content] of Object.entries(files)) s3.put(`in/${name}`, content);
    },
    remove(prefix) {
      for (const key of keysUnder(prefix)) s3.delete(key);
    },
    /** Invokes on the prefix `in/`, and gives the result with the items that were called meanwhile, sorted. */
    async run(request = {}) {
      const before = stack.calls.length;
      const input = request.key === undefined && { prefix: "in/" };
      const payload = { ...input, program: programs[0].name, into: "out", ...request };
      const result = JSON.parse((await invoke({ payload })).value);
      return { ...result, called: stack.calls.slice(before).sort() };
    },
    /** The same through the client. */
    async start(input, settings) {
      const before = stack.calls.length;
      const job = await client.start(input, { program: "mine", into: "out", ...settings });
      return { ...(await job.wait()), job, called: stack.calls.slice(before).sort() };
    },
    records: (name = "out") => keysUnder(`outputs/${name}/records/`).flatMap((key) => linesIn(s3.objects.get(key))),
    failures: (name = "out") => linesIn(s3.objects.get(`outputs/${name}/failed.jsonl`)),
    manifest: (name = "out") => s3.json(`outputs/${name}/manifest.json`),
    /** It changes with any write under `outputs/`. */
    snapshot: () => keysUnder("outputs/").map((key) => [key, s3.objects.get(key).etag]),
  });
  stack.edit();
  return stack;
}

function failIfBad(item) {
  if (JSON.stringify(item).includes("bad")) throw new Error("bad");
  return item;
}
