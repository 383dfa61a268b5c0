/** Runs a plan: the real orchestrator, solver and client, over a store and a Lambda in memory, on a virtual clock. */
import { EventEmitter } from "node:events";
import { uploadEvent } from "../../local/s3/notification.js";
import { seededRandom } from "../../shared/random.js";
import { CHECKERS } from "./checkers.js";
import { Lambda } from "./lambda.js";
import { MemoryS3 } from "./memory-s3.js";
import { EPOCH, Process, Timeline } from "./time.js";
import { ACTIONS } from "./users.js";
import { weatherOf } from "./weather.js";

const LIMIT_MS = 12 * 3_600_000;

export class World extends EventEmitter {
  timeline = new Timeline();
  s3 = new MemoryS3();
  /** What the checkers object to. */
  violations = [];
  /** Each action of the plan, with its `result` or `error` and when that came. */
  actions = [];
  /** The latest record of each job. */
  records = new Map();
  cancelled = new Set();
  counts = {};
  #processes = 0;

  /** `onTrace` gets a line for each thing that happens. */
  constructor(plan, onTrace) {
    super();
    this.plan = plan;
    this.trace = (line) => onTrace?.(`${(this.timeline.now / 1000).toFixed(3).padStart(9)}  ${line()}`);
    this.random = seededRandom(plan.seed ?? 1);
    this.weather = weatherOf(plan, this.timeline, this.random);
    this.lambda = new Lambda(this);
    this.s3.onPut = (key, object) => this.#onPut(key, object);
  }

  async run() {
    for (const checker of CHECKERS) checker(this);
    for (const step of this.plan.actions) this.#begin({ at: 0, ...step });
    if (!(await this.timeline.run(LIMIT_MS))) this.object("it is still going after 12 hours");
    this.emit("end");
    return this;
  }

  object(violation) {
    this.trace(() => `VIOLATION: ${violation}`);
    this.violations.push(violation);
  }

  count(name) {
    this.counts[name] = (this.counts[name] ?? 0) + 1;
  }

  spawn(role, mostSkewMs = 0) {
    const process = new Process(this.timeline, `${role} ${++this.#processes}`, mostSkewMs * (2 * this.random() - 1));
    return Object.assign(process, { role });
  }

  /** Any await of a function may be its last. */
  maybeKill(process) {
    if (process.role !== "user" && process.alive && this.weather.strikes(`kill ${process.role}`)) this.strike(process);
  }

  strike(process) {
    process.struck = true;
    this.count(`killed ${process.role}`);
    process.kill();
  }

  #begin(action) {
    const process = this.spawn("user", this.plan.userSkewMs);
    const finish = (name) => (value) => {
      Object.assign(action, { [name]: value, endedAt: this.timeline.now });
      if (value) this.trace(() => `${process.name} gets ${value.message ?? JSON.stringify(value).slice(0, 330)}`);
      if (value?.jobId) this.emit("result", value);
    };
    this.actions.push(action);
    process.at(action.at, () => {
      this.trace(() => `${process.name}: ${JSON.stringify(action)}`);
      ACTIONS[action.kind](this, process, action).then(finish("result"), finish("error"));
    });
  }

  #onPut(key, object) {
    if (key.startsWith("inputs/")) {
      const stored = { key, size: object.body.length, etag: object.etag, modifiedAt: EPOCH + this.timeline.now };
      this.emit("input", key, object);
      this.lambda.announce(JSON.stringify(uploadEvent("gridfan", stored, "Put")));
    } else if (key.startsWith("results/")) {
      const result = JSON.parse(object.body.toString());
      this.trace(() => `${this.writer.name} writes ${key}: ${result.jobId} ${result.status}`);
      this.emit("result", result);
    } else if (key.endsWith("/job.json")) {
      const record = { ...JSON.parse(object.body.toString()), writtenAt: this.timeline.now };
      const { jobId, status, error } = record.result;
      const old = this.records.get(jobId);
      if (old?.owner !== record.owner || old.result.status !== status) {
        this.trace(() => `${this.writer.name} writes job ${jobId}: ${status} ${error?.message ?? ""}`);
      }
      this.records.set(jobId, record);
      this.emit("record", record, old);
      this.emit("result", record.result);
    }
  }
}
