/** Lambda, with the real orchestrator and solver in it. */
import { deadlinesOf } from "../../functions/orchestrator/life/deadlines.js";
import { orchestrate } from "../../functions/orchestrator/life/orchestrate.js";
import { createSolver } from "../../functions/solver/solver.js";
import { DEFAULTS } from "../../shared/aws/deployment.js";
import { TIMED_OUT } from "../../shared/clock.js";
import { estimateCostUsd, gbSeconds } from "../../shared/jobs/cost.js";
import { functionError } from "../../shared/jobs/invoke.js";
import { bucketFor } from "./network.js";
import { deployedAt } from "./puzzles.js";

const RETRY_DELAYS_MS = [60_000, 120_000];

export class Lambda {
  running = new Set();
  /** The version of the code that each function has. */
  code = { orchestrator: 1, solver: 1 };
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
    };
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
        if (name === "solver") world.emit("solverCall", call);
        const reply = (outcome) =>
          caller.at(timeline.now + weather.latencyMs(), () => {
            call.outcome = outcome.kind;
            resolve(outcome);
          });
        const refuse = (cause, mayHaveRun) => {
          world.trace(() => `${caller.name}: invoke ${name}: ${cause}`);
          if (cause !== "silence") reply({ kind: "unavailable", service: "Lambda", cause, mayHaveRun });
        };
        const deliver = (outcome) => {
          world.maybeKill(caller);
          if (weather.strikes(`lost ${name} reply`)) return refuse(weather.pick(["reset", "silence"]), true);
          reply(outcome);
        };
        if (caller.time === Infinity) return;
        timeline.at(call.from + weather.latencyMs(), () => {
          if (caller.diedAt < call.from) return;
          world.count(`invoke ${name}`);
          const outage = weather.outage("lambda") ?? weather.outage(name);
          if (outage || weather.strikes("refusal")) return refuse(outage?.silent ? "silence" : "500", false);
          if (type === "Event") {
            this.announce(sent);
            return deliver({ kind: "ok", value: "" });
          }
          if (this.full || weather.strikes("throttle")) return reply({ kind: "throttled" });
          call.admitted = true;
          this.#run(name, sent, clientContext && { custom: clientContext }, deliver);
        });
      });
  }

  /** Queues an event for the orchestrator. Events come late, in any order, and at times twice. */
  announce(event) {
    const { weather, random } = this.world;
    for (let copies = weather.strikes("duplicate") ? 2 : 1; copies > 0; copies--) {
      this.#queue({ event, endings: [] }, 10 + (weather.strikes("lateEvent") ? 40_000 : 400) * random());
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
        this.#run("orchestrator", queued.event, undefined, (outcome) => {
          if (outcome.kind === "ok") return;
          const delayMs = RETRY_DELAYS_MS[queued.endings.push(outcome.cause) - 1];
          if (delayMs) return this.#queue(queued, delayMs);
          this.world.trace(() => `to the failure queue: ${queued.event}`);
          this.failureQueue.push({ ...queued, at: timeline.now });
        });
      }
    }
  }

  #run(role, text, clientContext, onEnd) {
    const { world } = this;
    const { timeline, weather } = world;
    const warm = role === "solver" ? this.#idleSolvers.pop() : undefined;
    const environment = warm?.code === this.code[role] ? warm : this.#environment(role);
    const { process } = environment;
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
      onEnd(outcome);
      this.#drain();
    };
    const fail = (errorType, errorMessage) => end(functionError(JSON.stringify({ errorType, errorMessage })));
    const cancelTimeout = timeline.at(begin + this.timeoutMs[role], () => process.kill("Sandbox.Timedout"));
    process.onKilled = (errorType) => {
      process.diedAt = timeline.now;
      fail(errorType, process.struck ? "killed by a fault" : "it died");
    };
    if (weather.strikes(`crash ${role}`))
      timeline.at(begin + 3000 * world.random() ** 3, () => this.running.has(invocation) && world.strike(process));
    process.at(begin, () =>
      environment.handler(JSON.parse(text), clientContext).then(
        (value) => process.at(process.time, () => end({ kind: "ok", value: JSON.stringify(value) })),
        (error) => process.at(process.time, () => fail(error.name, error.message)),
      ),
    );
  }

  #environment(role) {
    const { world } = this;
    const process = world.spawn(role, world.plan.functionSkewMs);
    const code = this.code[role];
    const log = (message, about) => world.trace(() => `${process.name}: ${message} ${JSON.stringify(about)}`);
    const quiet = () => {};
    const bucket = bucketFor(world, process);
    const services = {
      bucket: () => bucket,
      clock: process.clock,
      random: world.random,
      telemetry: { logger: { info: role === "solver" ? quiet : log, warn: quiet, error: log }, measure: quiet },
      deployed: deployedAt(world, code),
    };
    if (role === "solver") {
      const solve = createSolver(services);
      return { process, code, handler: (event) => solve(event, this.timeoutMs.solver) };
    }
    const timeLimit = (limitMs, action) => {
      const until = process.time + limitMs;
      const value = action();
      if (process.time <= until) return value;
      process.busyUntil = until;
      return TIMED_OUT;
    };
    const own = { invoke: this.invokeFrom(process), settings: this.settings, ownArn: "orchestrator", timeLimit };
    const handler = (event, clientContext) => {
      const deadlines = deadlinesOf(process.clock.now(), this.timeoutMs.orchestrator);
      return orchestrate(
        { ...services, ...own, deadlines, memoryMb: DEFAULTS.orchestrator.memoryMb },
        event,
        clientContext,
      );
    };
    return { process, code, handler };
  }
}
