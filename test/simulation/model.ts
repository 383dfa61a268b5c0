/**
 * What the checkers go by: what users have stored and asked for, and what S3 and Lambda have seen happen. It reads a
 * job's record only to learn what the product claims, and who holds the job. It takes no setting or answer from there.
 *
 * Besides the world's events, it emits "run" and "shift" when one begins, "record" for each write of a job's record,
 * "callEnded" when an orchestrator has a solver's reply or gives it up, and "published" for each write under `results/`.
 */

import { inputIn } from "./puzzles.js";
import { FIRST_SENT_CODE } from "./sent.js";
import { EPOCH } from "./time.js";

export class Model {
  /** For each key that users have written, every version with the time at which it came. */
  versions = new Map();
  /** Each listing of a user's prefix that an orchestrator has begun, with the objects that S3 has sent it. */
  listings = [];
  jobs = new Map();
  /** Whether a script has deleted any object. Work may then have to be done again. */
  hasLostObjects = false;
  /** When sent code has last expired. */
  codeExpiredAt;

  constructor(world) {
    this.world = world;
    if (world.plan.keepsNoHistory) return;
    world.on("put", (key, object, request) => this.#onPut(key, object, request));
    world.on("request", (request, reply) => this.#onRequest(request, reply));
    world.on("solverCall", (call) => this.#onSolverCall(call));
  }

  get now() {
    return this.world.timeline.now;
  }

  /** The file that is one version of an object, as a scan would name it. */
  fileAt(key, etag, name = key.slice(key.lastIndexOf("/") + 1)) {
    return { ...this.versions.get(key).find((version) => version.etag === etag), key, name };
  }

  /** The files that an action can have meant, as a list for each time that S3 was asked. */
  filesAskedBy(action) {
    const { folder, input, prefix, settings } = action;
    if (folder)
      return [
        Object.keys(folder)
          .sort()
          .map((name) => ({ name, input: folder[name] })),
      ];
    if (input) return [[{ name: "input.txt", input }]];
    if (!prefix) return (action.seen ?? []).map(({ etag }) => [this.fileAt(action.key, etag)]);
    const isChosen = ({ name }) => name !== "_SUCCESS" && !settings?.exclude?.includes(name);
    return this.listings
      .filter(({ process, isWhole }) => process.origin === action && isWhole)
      .map(({ objects }) =>
        objects.map(({ key, etag }) => this.fileAt(key, etag, key.slice(prefix.length))).filter(isChosen),
      );
  }

  /** The lists of files that a job can be of. There is more than one only if its prefix was listed more than once. */
  filesOf({ key, etag, prefix, runs }) {
    const isOneObject = prefix === undefined && !key.startsWith("data/folders/");
    return isOneObject ? [[this.fileAt(key, etag)]] : this.filesAskedBy(runs[0].origin);
  }

  /** Whether at any time one of the job's files got other bytes or options, or a function had other code than the job. */
  wasReplaced(job) {
    const { deploys } = this.world.lambda;
    const isOverwritten = ({ key, etag, metadata, at }) =>
      this.versions
        .get(key)
        ?.some((other) => other.at >= at && (other.etag !== etag || other.metadata.note !== metadata.note));
    const solverAtFirst = deploys.findLast(({ role, at }) => role === "solver" && at <= job.beganAt)?.code ?? 1;
    return (
      this.filesOf(job).flat().some(isOverwritten) ||
      this.hasLostObjects ||
      (job.code < FIRST_SENT_CODE &&
        (solverAtFirst !== job.code || deploys.some(({ code, at }) => at >= job.beganAt && code !== job.code)))
    );
  }

  /** Whether asking for the job again would now give another. A prefix's job keeps the files that it began with. */
  isReplaced({ key, etag, prefix, code }) {
    return (
      (code < FIRST_SENT_CODE && this.world.lambda.code.orchestrator !== code) ||
      (prefix === undefined && this.world.s3.head(key)?.etag !== etag)
    );
  }

  /** A lifecycle rule or a user has removed an object. */
  onDeleted(key) {
    this.hasLostObjects = true;
    if (key.endsWith("/job.json")) this.jobs.get(key.split("/")[1]).isExpired = true;
  }

  #onPut(key, object, request) {
    const { world } = this;
    if (key.endsWith("/job.json")) {
      this.#onRecord(JSON.parse(object.body.toString()), request);
    } else if (key.startsWith("results/")) {
      const result = JSON.parse(object.body.toString());
      world.trace(() => `${request.process.name} writes ${key}: ${result.jobId} ${result.status}`);
      world.emit("published", key, result);
    } else if (key.startsWith("outputs/")) {
      world.trace(() => `${request.process.name} writes ${key}: ${object.body.subarray(0, 600)}`);
    } else if (key.includes("/parts/")) {
      world.count("a stored part");
    } else if (request.process.role === "user" && !/^(data\/(folders|paths)|modules)\//.test(key)) {
      const { etag, metadata, storageClass, body } = object;
      if (!this.versions.has(key)) this.versions.set(key, []);
      this.versions.get(key).push({ etag, metadata, storageClass, input: inputIn(body), at: this.now });
    }
  }

  #onRequest({ process, verb, key, token }, reply) {
    if (process.role !== "orchestrator" || /^(jobs|results|outputs|modules)\//.test(key)) return;
    if (verb === "head" && reply) {
      process.origin.seen = [...(process.origin.seen ?? []), reply];
    } else if (verb === "list") {
      // A page that is asked for again replaces the one whose reply was lost. Which of the two arrived is not known here.
      const earlier = this.listings.filter(
        (listing) => listing.process.origin === process.origin && token !== undefined && listing.next === token,
      );
      // A later orchestrator may go on with a listing. Two ways to a page that have met the same objects are as one.
      const ways = new Map(earlier.map(({ objects }) => [JSON.stringify(earlier.length > 1 && objects), objects]));
      for (const objects of token === undefined ? [[]] : ways.values()) {
        this.listings.push({
          process,
          isFirstPage: !token,
          objects: objects.concat(reply.objects),
          next: reply.token,
          isWhole: !reply.token,
        });
      }
    }
  }

  #onRecord(record, { process, firstSentAt }) {
    const { world, now } = this;
    const { jobId, status, error, input } = record.result;
    if (!this.jobs.has(jobId)) {
      const { code, invokedAt } = process;
      this.jobs.set(jobId, { id: jobId, ...input, code, beganAt: invokedAt, runs: [], states: [] });
    }
    const job = this.jobs.get(jobId);
    const old = job.record;
    job.followsExpiry = job.isExpired;
    job.isExpired = false;
    const beginsRun = old?.startedAt !== record.startedAt;
    const beginsShift = (beginsRun || old.owner !== record.owner) && status === "running";
    if (beginsRun || old.result.status !== status)
      job.states.push({ status, code: error?.code, at: now, decidedAt: firstSentAt, by: process });
    if (beginsShift || old?.result.status !== status) {
      world.trace(() => `${process.name} writes job ${jobId}: ${status} ${error?.message ?? ""}`);
    }

    if (beginsRun) {
      job.runs.push({ job, process, origin: process.origin, at: now, shifts: [] });
      world.emit("run", job.runs.at(-1));
    }
    const run = job.runs.at(-1);
    if (beginsShift) {
      process.shift = { job, run, process, at: now, running: new Set(), ended: [], saved: 0, endedByLastWrite: 0 };
      run.shifts.push(process.shift);
      world.emit("shift", process.shift, job.shift);
      job.shift = process.shift;
    }
    const holder = process.mainThread ?? process;
    if (holder === job.shift?.process && (beginsShift || record.owner === old?.owner)) {
      this.#onRenewal(job.shift, record, process === holder);
    }
    Object.assign(job, { record, writtenAt: now });
    world.emit("record", job, old, process);
  }

  /**
   * A call counts as saved once its orchestrator has written the record twice since, or has ended its shift in good
   * order. The first of two writes may have been on its way already.
   */
  #onRenewal(shift, { updatedAt, leaseMs, result }, isByHeartbeat) {
    shift.renewedAt = updatedAt - EPOCH - shift.process.skewMs;
    if (!isByHeartbeat) return this.world.count("a renewal by a stand-in");
    if (leaseMs === 0) {
      Object.assign(shift, { isOver: true, saved: shift.ended.length });
    } else if (result.stats.durationMs !== shift.durationMs) {
      // A write that is sent again has the same stats, and counts only once.
      const { durationMs } = result.stats;
      Object.assign(shift, { saved: shift.endedByLastWrite, endedByLastWrite: shift.ended.length, durationMs });
    }
  }

  #onSolverCall(call) {
    const { caller, signal } = call;
    const { shift } = caller;
    const end = (outcome) => {
      if (!shift.running.delete(call)) return;
      Object.assign(call, {
        to: caller.time,
        isSolved: outcome?.kind === "ok" && !call.isGarbled && outcome.value.startsWith('{"solved"'),
      });
      call.isDelivered = outcome?.kind === "ok" && !call.isGarbled && outcome.value.startsWith('{"report"');
      call.hasOverrun = /^(timeout|memory)$/.test(outcome?.kind);
      shift.ended.push(call);
      this.world.emit("callEnded", call, shift);
    };
    shift.running.add(call);
    call.onReply = end;
    signal.addEventListener("abort", () => end());
  }
}
