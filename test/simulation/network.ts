/** What lies between a process and S3: time, refusals, silence, damaged bodies, and the moment at which it dies. */

import { sleep } from "../../shared/clock.js";
import { JobError } from "../../shared/errors/errors.js";
import { SlowDown } from "../../shared/jobs/bucket.js";
import { EPOCH } from "./time.js";

/** A request that is held up for this long is not yet given up and sent again. */
export const ALMOST_TIMEOUT_MS = 4500;
/** A download fails for good at its third wrong checksum, which is right, and not what a seed is meant to find. */
const MOST_WRONG_CHECKSUMS = 2;

/** What the stack's policies let each role write, and what they keep a solver from reading. */
const MAY_WRITE = {
  solver: /^(jobs\/\w+\/parts|outputs\/\w+\/files)\//,
  orchestrator: /^(jobs|results|outputs)\//,
  "stand-in": /^jobs\//,
  user: /^(modules\/|inputs\/|data\/|jobs\/\w+\/job\.json$)/,
};
const HIDDEN_FROM_SOLVERS = /^(results\/|jobs\/(?!\w+\/model\.bin$))/;

/** All objects lie in one store. The folder `logs/` counts as in the world's `bucketOfLogs`, `modules/` as in the code bucket, and the rest as in gridfan's. */
function isAllowed({ plan, bucketOfLogs }, name, { process, verb, key }) {
  const isInBucket =
    name === (key.startsWith("logs/") ? bucketOfLogs : key.startsWith("modules/") ? "code" : "gridfan");
  const isHidden = process.role === "solver" && (verb === "list" || HIDDEN_FROM_SOLVERS.test(key));
  return (
    isInBucket &&
    !plan.denies?.({ process, verb, key }) &&
    (verb === "put" ? MAY_WRITE[process.role].test(key) : !isHidden)
  );
}

/** A record that its owner writes again after its stand-in's renewal has a later time, but is the same decision. */
function isSentAgain({ body }, earlier) {
  const timeless = (text) => (typeof text === "string" ? text.replace(/"updatedAt":\d+/, "") : text);
  return timeless(body) === timeless(earlier?.body);
}

export function bucketFor(world, process, name = "gridfan") {
  // A reply's date has whole seconds.
  const now = () => Math.floor((EPOCH + world.timeline.now) / 1000) * 1000;
  return { ...world.s3.bucket(now, senderFor(world, process, name)), name };
}

/** The function that takes a process's request to S3, has its operation carried out there, and brings the reply back. */
export function senderFor(world, process, name = "gridfan") {
  const { timeline, weather, s3 } = world;
  /** A large upload connects, waits for "100 Continue" and then sends its body. Each step needs a free thread. */
  const sendInSteps = async (sent, operation) => {
    for (let step = 0; step < 3; step++) await sleep(process.clock, weather.latencyMs());
    return send(sent, operation);
  };
  const send = (sent, operation) => {
    if (process.time === Infinity) return new Promise(() => {});
    if (sent.verb === "put" && !isSentAgain(sent, process.lastPut)) process.lastPut = { ...sent, at: process.time };
    const request = { ...sent, process, sentAt: process.time, firstSentAt: process.lastPut?.at };
    request.fault = weather.faultOfNextRequest();
    const { verb, key, sentAt } = request;
    const isOfUsersData = verb === "list" && !/^(jobs|outputs)\//.test(key);
    if (isOfUsersData) process.hasAskedForListing = true;
    return new Promise((resolve, reject) => {
      const reply = (action, afterMs = 0) => process.at(timeline.now + afterMs + weather.latencyMs(), action);
      const fail = (why) => {
        world.trouble(process, `${verb} ${key}: ${why}`);
        if (why !== "silence") reply(() => reject(new Error(why)));
        else world.emit("heldUp", request, Infinity);
      };
      const [latencyMs, delayMs] = [weather.latencyMs(), delayOf(world, request)];
      timeline.at(sentAt + latencyMs + delayMs, () => {
        if (process.diedAt < sentAt) return;
        world.count(`s3 requests of the ${process.role}`);
        const outage = weather.outage("s3");
        if (outage) return fail(outage.silent ? "silence" : "503");
        if (world.isCutOff(process)) return fail("silence");
        if (weather.strikes("storage")) return fail(weather.pick(["503", "silence"]));
        if (weather.slowsDown(key)) {
          // This is no fault, so it excuses no second call of an item. It does hold the process up.
          world.trace(() => `${process.name}: ${verb} ${key}: SlowDown`);
          world.count(`a SlowDown for the ${process.role}`);
          process.isTroubled = true;
          return reply(() => reject(new SlowDown("503")));
        }
        try {
          // To a role that may not list the bucket, a missing key looks like a denied one.
          const seemsDenied = process.role === "solver" && verb === "head" && !s3.objects.has(key);
          if (seemsDenied || !isAllowed(world, name, request))
            throw new JobError({ code: "AccessDenied", message: "access denied" });
          const value = world.carryOut(request, operation);
          world.maybeKill(process);
          if (request.fault === "death" && process.role !== "user") world.strike(process.mainThread ?? process);
          if (request.fault === "outage") world.cutOff(process, 70_000);
          if (request.fault === "lost reply") return fail("silence");
          if (weather.strikes("lostReply")) return fail(weather.pick(["reset after it worked", "silence"]));
          const pageMs = isOfUsersData ? (world.plan.pageMs ?? 0) : 0;
          if (pageMs > 5000) world.count("a slow page of a listing");
          reply(
            () => resolve(verb === "get" && value ? overTheWire(world, request, value) : value),
            pageMs + replyDelayOf(world, request),
          );
        } catch (refusal) {
          if (!(refusal instanceof JobError)) throw refusal;
          reply(() => reject(refusal));
        }
      });
    });
  };
  const isLarge = ({ verb, key }) => world.plan.filesAreLarge && verb === "put" && key.includes("/files/");
  return (sent, operation) => (isLarge(sent) ? sendInSteps : send)(sent, operation);
}

/** A request that is held up on its way still arrives, even if its sender has given it up or has died. */
function delayOf(world, request) {
  const { weather, plan, random } = world;
  const byChance = () => {
    const isResult = request.verb === "put" && request.key.startsWith("results/");
    if (isResult && weather.strikes("late result")) return 30_000 * random();
    if (weather.strikes("delay")) return 8000;
    return weather.strikes("slow request") ? ALMOST_TIMEOUT_MS * random() : 0;
  };
  const scripted = { "slow request": ALMOST_TIMEOUT_MS, "late request": 20_000 }[request.fault];
  return noted(world, request, scripted ?? plan.delayOf?.(request) ?? byChance());
}

function replyDelayOf(world, request) {
  const byChance = world.weather.strikes("slow reply") ? ALMOST_TIMEOUT_MS * world.random() : 0;
  return noted(
    world,
    request,
    request.fault === "slow reply" ? ALMOST_TIMEOUT_MS : (world.plan.replyDelayOf?.(request) ?? byChance),
  );
}

function noted(world, request, delayMs) {
  if (delayMs === 0) return 0;
  world.trouble(request.process, `${request.verb} ${request.key}: held up for ${Math.round(delayMs)} ms`);
  world.emit("heldUp", request, delayMs);
  return delayMs;
}

/** The download as its reader gets it. Its body may break off, stall, or have a wrong digit and so a wrong checksum. */
function overTheWire(world, { process, key }, download) {
  const { weather, random } = world;
  const { bytes, isWhole } = download;
  const mayBeDamaged = isWhole && (world.counts["a wrong checksum"] ?? 0) < MOST_WRONG_CHECKSUMS;
  const isDamaged = mayBeDamaged && weather.strikes("wrong checksum");
  if (!isDamaged && !weather.strikes("broken body")) return download;
  const ending = isDamaged ? "a wrong checksum" : weather.pick(["a body that breaks off", "a body that stalls"]);
  world.count(ending);
  world.trouble(process, `get ${key}: ${ending}`);
  async function* body() {
    if (isDamaged) {
      const text = bytes.toString("latin1").replace('"value":', '"value":9');
      const damaged = Buffer.from(text.replace(/(name"+:"+)\d-/, "$1x-"), "latin1");
      yield damaged.subarray(0, bytes.length - 1);
      yield bytes.subarray(-1);
      throw new JobError({ code: "ChecksumMismatch", message: "the checksum is wrong" });
    }
    yield bytes.subarray(0, Math.floor(random() * bytes.length));
    if (ending === "a body that stalls") await sleep(process.clock, Infinity);
  }
  return { ...download, body: body() };
}
