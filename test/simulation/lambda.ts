/** Lambda, with the real orchestrator and solver in it. */

import { deadlinesOf } from "../../functions/orchestrator/deadlines.js";
import { orchestrate } from "../../functions/orchestrator/orchestrate.js";
import { createStandIn } from "../../functions/orchestrator/own/stand-in.js";
import { createSolver } from "../../functions/solver/solver.js";
import { DEFAULTS } from "../../shared/aws/deployment.js";
import { TIMED_OUT } from "../../shared/clock.js";
import { estimateCostUsd, gbSeconds } from "../../shared/jobs/cost.js";
import { functionError } from "../../shared/jobs/invoke.js";
import { openStore } from "../../shared/jobs/store.js";
import { uploadInPartsFor } from "./multipart.js";
import { bucketFor } from "./network.js";
import { deployedAt } from "./puzzles.js";
import { childrenOf } from "./sent.js";
import { Process } from "./time.js";

const MOST_BYTES = { invoke: 6 * 2 ** 20, event: 2 ** 20 };
const RETRY_DELAYS_MS = [60_000, 120_000];

export class Lambda {
  running = new Set();
  /** The version of the code that each function has. */
  code = { orchestrator: 1, solver: 1 };
  /** Each change of that, with its time. */
  deploys = [];
  failureQueue = [];
  /** Every invocation that began. */
  invocations = [];
  #idleSolvers = [];
  #queued = [];

  constructor(world) {
    this.world = world;
    const { concurrency = 100, solverTimeoutSeconds = 120, orchestratorTimeoutSeconds = 900, maxCostUsd } = world.plan;
    const solverMemoryMb = DEFAULTS.solver.memoryMb;
    this.timeoutMs = { solver: 1000 * solverTimeoutSeconds, orchestrator: 1000 * orchestratorTimeoutSeconds };
    this.settings = {
      bucket: "gridfan",
      solver: "solver",
      solverMemoryMb,
      solverTimeoutSeconds,
      concurrency,
      maxCostUsd,
      maxDurationSeconds: world.plan.maxDurationSeconds,
    };
  }

  deploy(role, code) {
    if (this.code[role] !== code) this.deploys.push({ role, code, at: this.world.timeline.now });
    this.code[role] = code;
  }

  get full() {
    return this.running.size >= (this.world.plan.accountConcurrency ?? 1000);
  }

  /** What AWS would bill, but for S3. */
  get billUsd() {
    const used = this.invocations.map(({ role, from, to }) => gbSeconds(DEFAULTS[role].memoryMb, to - from));
    return estimateCostUsd({
      gbSeconds: used.reduce((a, b) => a + b, 0),
      invocations: used.length,
      reads: 0,
      writes: 0,
    });
  }

  /** The way to invoke for one process. */
  invokeFrom(caller) {
    const { world } = this;
    const { timeline, weather } = world;
    return ({ name, payload, type, clientContext, signal }) =>
      new Promise((resolve) => {
        const sent = JSON.stringify(payload);
        const call = { caller, payload, from: caller.time, signal };
        // A user's call begins a chain of invocations, and a function's call makes its own chain longer.
        const cause = { event: sent, origin: caller.origin, calledBy: caller.shift, depth: (caller.depth ?? -1) + 1 };
        const reply = (outcome) =>
          caller.at(timeline.now + weather.latencyMs(), () => {
            call.onReply?.(outcome);
            resolve(outcome);
          });
        const refuse = (why, mayHaveRun) => {
          world.trouble(caller, `invoke ${name}: ${why}`);
          if (why !== "silence") reply({ kind: "unavailable", service: "Lambda", cause: why, mayHaveRun });
        };
        const deliver = (outcome) => {
          world.maybeKill(caller);
          if (weather.strikes(`lost ${name} reply`)) return refuse(weather.pick(["reset", "silence"]), true);
          if (name === "solver" && outcome.kind === "ok" && weather.strikes("garbled reply")) {
            world.trouble(caller, "a solver's reply is garbled");
            call.isGarbled = true;
            return reply({
              kind: "ok",
              value: weather.pick(["", "{}", outcome.value.replace('"start":', '"start":1')]),
            });
          }
          reply(outcome);
        };
        if (caller.time === Infinity) return;
        if (sent.length > MOST_BYTES[type ? "event" : "invoke"])
          world.object(`${caller.name} sends ${sent.length} bytes`);
        if (name === "solver") world.emit("solverCall", call);
        const delayMs =
          world.plan.invokeDelayOf?.(name, clientContext) ??
          (caller.role === "user" && weather.strikes("late invoke") ? 20_000 : 0);
        if (delayMs > 0) world.trouble(caller, `invoke ${name}: held up for ${delayMs} ms`);
        timeline.at(call.from + weather.latencyMs() + delayMs, () => {
          if (caller.diedAt < call.from) return;
          world.count(`invoke ${name}`);
          const outage = weather.outage("lambda") ?? weather.outage(name);
          if (outage || weather.strikes("refusal")) return refuse(outage?.silent ? "silence" : "500", false);
          if (type === "Event") {
            this.announce(cause);
            return deliver({ kind: "ok", value: "" });
          }
          if (this.full || weather.strikes("throttle")) return reply({ kind: "throttled" });
          call.admitted = true;
          const how = clientContext ? "start" : "invoke";
          this.#run(name, { ...cause, how, clientContext: clientContext && { custom: clientContext } }, deliver);
        });
      });
  }

  /** Queues an event for the orchestrator. Events come late, in any order, and at times twice. */
  announce(cause) {
    const { weather, random } = this.world;
    for (let copies = weather.strikes("duplicate") ? 2 : 1; copies > 0; copies--) {
      this.#queue(
        { ...cause, how: "event", endings: [] },
        10 + (weather.strikes("lateEvent") ? 40_000 : 400) * random(),
      );
    }
  }

  #queue(queued, delayMs) {
    const { timeline } = this.world;
    timeline.at(timeline.now + delayMs, () => {
      this.#queued.push(queued);
      this.#drain();
    });
  }

  #drain() {
    const { timeline, weather } = this.world;
    while (this.#queued.length > 0 && !this.full) {
      const queued = this.#queued.shift();
      const outage = weather.outage("lambda");
      if (outage) this.#queue(queued, outage.to - timeline.now);
      else {
        this.#run("orchestrator", queued, (outcome) => {
          if (outcome.kind === "ok") return;
          const delayMs = RETRY_DELAYS_MS[queued.endings.push(outcome.cause) - 1];
          if (delayMs) return this.#queue(queued, delayMs);
          this.world.trace(() => `to the failure queue: ${queued.event}`);
          this.failureQueue.push({ ...queued, at: timeline.now });
        });
      }
    }
  }

  /** `how` says whether it is an invoke, a client's start or an event. */
  #run(role, { event: text, how, origin, calledBy, depth, clientContext }, onEnd) {
    const { world } = this;
    const { timeline, weather } = world;
    const warm = role === "solver" ? this.#idleSolvers.pop() : undefined;
    const environment = warm?.code === this.code[role] && warm.process.alive ? warm : this.#environment(role);
    const { process } = environment;
    Object.assign(process, { origin, calledBy, depth, how, event: text, clientContext, invokedAt: timeline.now });
    if (how === "invoke" && role === "orchestrator") origin.lastSentAt = timeline.now;
    const invocation = { role, process, event: JSON.parse(text), from: timeline.now };
    const begin = timeline.now + (environment === warm ? 0 : 300);
    this.running.add(invocation);
    this.invocations.push(invocation);
    if (role === "orchestrator") world.trace(() => `${process.name} gets ${text}`);

    const end = (outcome) => {
      if (!this.running.delete(invocation)) return;
      cancelTimeout();
      Object.assign(invocation, { to: timeline.now, outcome });
      const units = role === "solver" ? ` ${JSON.stringify(invocation.event.chunk)}` : "";
      world.trace(
        () => `${process.name}${units} ends: ${outcome.cause ?? outcome.value.slice(0, role === "solver" ? 120 : 330)}`,
      );
      if (role === "solver" && process.alive) this.#idleSolvers.push(environment);
      else process.kill();
      if (world.plan.keepsNoHistory) Object.assign(invocation, { event: undefined, outcome: undefined });
      onEnd(outcome);
      this.#drain();
    };
    const fail = (errorType, errorMessage) => end(functionError(JSON.stringify({ errorType, errorMessage })));
    const reply = (value) =>
      Buffer.byteLength(value) > MOST_BYTES.invoke
        ? fail("Function.ResponseSizeTooLarge", "too large")
        : end({ kind: "ok", value });
    const cancelTimeout = timeline.at(begin + this.timeoutMs[role], () => process.kill("Sandbox.Timedout"));
    process.onKilled = (errorType) => {
      process.diedAt = timeline.now;
      // After an invocation that ends in good order the process lives on, and so does its stand-in.
      if (process.standIn && this.running.has(invocation))
        Object.assign(process.standIn, { alive: false, diedAt: timeline.now });
      fail(errorType, process.struck ? "killed by a fault" : "it died");
    };
    if (weather.strikes(`crash ${role}`))
      timeline.at(begin + 3000 * world.random() ** 3, () => this.running.has(invocation) && world.strike(process));
    if (role === "orchestrator" && weather.strikes("cut off")) {
      const from = begin + 3000 * world.random();
      process.cutOff = world.plan.cutOff ?? { from, to: from + 40_000 * world.random() };
    }
    process.at(begin, () =>
      environment.handler(JSON.parse(text), clientContext).then(
        (value) => process.at(process.time, () => reply(JSON.stringify(value))),
        (error) => process.at(process.time, () => fail(error.name, error.message)),
      ),
    );
  }

  #environment(role) {
    const { world } = this;
    const process = world.spawn(role, undefined, world.plan.functionSkewMs);
    const code = this.code[role];
    process.code = code;
    const log = (message, about) => world.trace(() => `${process.name}: ${message} ${JSON.stringify(about)}`);
    const quiet = () => {};
    const services = {
      bucket: (name) => bucketFor(world, process, name),
      uploadInParts: uploadInPartsFor(world, process),
      filesAtOnce: world.plan.filesAtOnce ?? 32,
      clock: process.clock,
      random: world.random,
      telemetry: { logger: { info: role === "solver" ? quiet : log, warn: quiet, error: log }, measure: quiet },
      deployed: deployedAt(world, code),
    };
    if (role === "solver") {
      if (world.plan.acceptsCode) {
        services.children = childrenOf(world, process, (ofChild) => {
          const solveInChild = createSolver({ ...services, ...ofChild });
          return ({ event, deadline }) => solveInChild(JSON.parse(event), deadline - process.clock.now());
        });
      }
      const solve = world.plan.solverIn?.(process) ?? createSolver(services);
      return { process, code, handler: (event) => solve(event, this.timeoutMs.solver) };
    }
    const timeLimit = (limitMs, action) => {
      const until = process.time + limitMs;
      const value = action();
      if (process.time <= until) return value;
      process.busyUntil = until;
      return TIMED_OUT;
    };
    const own = {
      invoke: this.invokeFrom(process),
      settings: this.settings,
      ownArn: "orchestrator",
      timeLimit,
      tellStandIn: this.#standInFor(process),
    };
    const run = (given, event, clientContext, remainingMs) => {
      const deadlines = deadlinesOf(process.clock.now(), remainingMs);
      return orchestrate(
        { ...given, ...own, deadlines, memoryMb: DEFAULTS.orchestrator.memoryMb },
        event,
        clientContext,
      );
    };
    if (world.plan.acceptsCode) {
      services.children = childrenOf(
        world,
        process,
        (ofChild) =>
          ({ event, clientContext, deadline }) =>
            run({ ...services, ...ofChild }, JSON.parse(event), clientContext, deadline - process.clock.now()),
      );
    }
    const handler = (event, clientContext) => run(services, event, clientContext, this.timeoutMs.orchestrator);
    return { process, code, handler };
  }

  /** Gives an orchestrator its second thread, which runs even while the first is computing. */
  #standInFor(process) {
    const { world } = this;
    const thread = new Process(world.timeline, `the stand-in of ${process.name}`, process.skewMs);
    process.standIn = Object.assign(thread, { role: "stand-in", mainThread: process });
    const { clock } = thread;
    const tell = createStandIn({
      clock,
      openStore: async (signal) => openStore(bucketFor(world, thread), { clock, random: world.random, signal }),
      onFailure: (error) => world.trace(() => `${thread.name} fails: ${error.message}`),
    });
    return (news) => thread.at(process.time, () => tell(news));
  }
}
