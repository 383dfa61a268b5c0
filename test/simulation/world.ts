/** Runs a plan: the real orchestrator, solver and client, over a store and a Lambda in memory, on a virtual clock. */

import { EventEmitter } from "node:events";
import { uploadEvent } from "../../local/s3/notification.js";
import { seededRandom } from "../../shared/random.js";
import { CHECKERS } from "./checkers/index.js";
import { withGunzipInStep } from "./gunzip.js";
import { Lambda } from "./lambda.js";
import { MemoryS3 } from "./memory-s3.js";
import { Model } from "./model.js";
import { withStreamsInStep } from "./multipart.js";
import { EPOCH, Process, Timeline } from "./time.js";
import { ACTIONS } from "./users.js";
import { weatherOf } from "./weather.js";

const MOST_MS = 24 * 3_600_000;
/** It bounds the real time of a seed to a few seconds, whatever bug it meets. */
const MOST_STEPS = 1_000_000;
/** The last look at the jobs comes this long after all else, when any lease has run out. */
const LAST_LOOK_AFTER_MS = 60_000;

/**
 * It emits what can be seen from outside the product:
 *
 *     "request"      a request that S3 has carried out, with its reply
 *     "put"          the key and the object that a request has written, and that request
 *     "solverCall"   an orchestrator's call of a solver, as it is sent
 *     "step"         a step of the user's code that an orchestrator has run
 *     "quiet"        nothing is left to happen
 *     "end"          after that, a user has listed the jobs, which are in `lastLook`
 */
export class World extends EventEmitter {
  timeline = new Timeline();
  /** What the checkers object to. */
  violations = [];
  /** Each action of the plan, with its `result` or `error` and when that came. */
  actions = [];
  /** How often each kind of thing has happened. */
  counts = {};
  /** Whether any fault or outage has struck so far. */
  hasHadTrouble = false;
  #processes = 0;
  #request;

  /** `onTrace` gets a line for each thing that happens. */
  constructor(plan, onTrace) {
    super();
    this.setMaxListeners(0);
    this.plan = plan;
    this.bucketOfLogs = plan.bucketOfLogs ?? "theirs";
    this.trace = (line) => onTrace?.(`${(this.timeline.now / 1000).toFixed(3).padStart(9)}  ${line()}`);
    this.random = seededRandom(plan.seed ?? 1);
    this.weather = weatherOf(this);
    this.s3 = new MemoryS3(plan);
    this.s3.onPut = (key, object) => this.#onPut(key, object);
    this.s3.now = () => EPOCH + this.timeline.now;
    this.lambda = new Lambda(this);
    this.model = new Model(this);
  }

  async run() {
    const { timeline, plan } = this;
    const settle = () =>
      withGunzipInStep(
        () => this.count("a gzip file"),
        () => withStreamsInStep(() => timeline.run(MOST_MS, plan.mostSteps ?? MOST_STEPS)),
      );
    for (const checker of plan.checkers ?? CHECKERS) checker(this);
    const owner = this.spawn("user");
    for (const file of plan.files ?? []) ACTIONS.upload(this, owner, file);
    for (const step of plan.actions) this.actions.push(this.#begin({ at: 0, ...step }));
    await settle();
    if (!timeline.overrun) {
      this.emit("quiet");
      this.requestsUntilQuiet = this.weather.requestsSoFar();
      Object.assign(this.weather, { strikes: () => false, outage() {}, slowsDown() {}, faultOfNextRequest() {} });
      const lastLook = this.#begin({ kind: "status", at: timeline.now + LAST_LOOK_AFTER_MS });
      await settle();
      this.lastLook = lastLook.result;
    }
    if (timeline.overrun) this.object(timeline.overrun);
    else this.emit("end");
    return this;
  }

  object(violation) {
    this.trace(() => `VIOLATION: ${violation}`);
    this.violations.push(violation);
  }

  count(name) {
    this.counts[name] = (this.counts[name] ?? 0) + 1;
  }

  /** `origin` is the action that has led to the process. */
  spawn(role, origin, mostSkewMs = 0) {
    const process = new Process(this.timeline, `${role} ${++this.#processes}`, mostSkewMs * (2 * this.random() - 1));
    return Object.assign(process, { role, origin });
  }

  /** Does what a request to S3 asks for. */
  carryOut(request, operation) {
    this.#request = request;
    const reply = operation();
    this.emit("request", request, reply);
    return reply;
  }

  /** Notes that a fault has met a process. Some promises are stricter for those that none has. */
  trouble(process, what) {
    this.trace(() => `${process.name}: ${what}`);
    const main = process.mainThread ?? process;
    main.isTroubled = true;
    main.hasMetMoreThanRefusals ||= !what.endsWith(": 500");
    this.hasHadTrouble = true;
  }

  cutOff(process, forMs) {
    (process.mainThread ?? process).cutOff = { from: this.timeline.now, to: this.timeline.now + forMs };
  }

  /** Whether a process can reach Lambda, but not S3. */
  isCutOff(process) {
    const { from, to } = (process.mainThread ?? process).cutOff ?? {};
    return from <= this.timeline.now && this.timeline.now < to;
  }

  /** Any await of a function may be its last. */
  maybeKill(process) {
    if (process.alive && this.weather.strikes(`kill ${process.role}`)) this.strike(process);
  }

  strike(process) {
    process.struck = true;
    this.trouble(process, "killed by a fault");
    this.count(`killed ${process.role}`);
    process.kill();
  }

  #begin(action) {
    const process = this.spawn("user", action, this.plan.userSkewMs);
    const finish = (name) => (value) => {
      Object.assign(action, { [name]: value, endedAt: this.timeline.now });
      if (value) this.trace(() => `${process.name} gets ${value.message ?? JSON.stringify(value).slice(0, 330)}`);
    };
    process.at(action.at, () => {
      this.trace(() => `${process.name}: ${JSON.stringify(action)}`);
      ACTIONS[action.kind](this, process, action).then(finish("result"), finish("error"));
    });
    return action;
  }

  #onPut(key, object) {
    const request = this.#request;
    this.emit("put", key, object, request);
    if (!key.startsWith("inputs/")) return;
    const { size, etag, metadata } = object;
    const event = uploadEvent("gridfan", { key, size, etag, modifiedAt: EPOCH + this.timeline.now }, "Put");
    // An upload asks for a job by itself, even if a client has made it and goes on to ask for the same job.
    const origin = { kind: "upload", key, at: this.timeline.now, etag, metadata };
    this.lambda.announce({ event: JSON.stringify(event), origin, depth: 0 });
  }
}
