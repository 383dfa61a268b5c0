/** Which objects under a prefix make a job, and which changes make it another job. */
import { expect, test } from "vitest";
import { identify } from "../../functions/orchestrator/admit/identify.js";
import { ListingUnfinished } from "../../functions/orchestrator/admit/pages.js";
import { deadlinesOf } from "../../functions/orchestrator/deadlines.js";
import { systemClock } from "../../shared/clock.js";
import { MemoryS3 } from "../simulation/memory-s3.js";

const scan = { name: "scan", options: { note: "none" }, map() {}, merge() {} };

/** Both buckets hold the same objects. With `isUnordered`, each page comes backwards. */
function identifyIn(objects, request, { isUnordered, code = "1", onUnfinished } = {}) {
  const s3 = new MemoryS3({ pageSize: 3 });
  for (const [key, content] of Object.entries(objects)) s3.put(key, content.body ?? content, content);
  const bucket = s3.bucket(Date.now, async ({ verb }, operation) => {
    const reply = operation();
    return verb === "list" && isUnordered ? { ...reply, objects: reply.objects.toReversed() } : reply;
  });
  const invocation = {
    bucket: (name) => ({ ...bucket, name }),
    clock: systemClock,
    random: Math.random,
    settings: { bucket: "gridfan" },
    deadlines: deadlinesOf(Date.now(), 900_000),
    deployed: { programs: [scan], digestOf: () => code },
  };
  // With `onUnfinished`, time is up after each page.
  if (onUnfinished) invocation.deadlines.awaitAttemptsUntil = 0;
  const goOn = (startId) =>
    identify(invocation, { puzzle: "scan", ...request }, { startId }).catch((error) => {
      if (!(error instanceof ListingUnfinished)) throw error;
      onUnfinished();
      return goOn(error.startId);
    });
  return goOn();
}

const OBJECTS = {
  "jobs/0123/job.json": "x",
  "logs-old/d.log": "x",
  "logs/": "",
  "logs/2026/a.log": "x",
  "logs/2026/b.gz": "x",
  "logs/_SUCCESS": "",
  "logs/c.log": "x",
  "logs/empty": "",
  "results/a.json": "x",
};
const ALL_LOGS = "2026/a.log 2026/b.gz c.log empty";
const UNDER_TOP = "logs-old/d.log logs/2026/a.log logs/2026/b.gz logs/c.log logs/empty";

test.each([
  [{ prefix: "logs/" }, ALL_LOGS],
  [{ prefix: "logs/2026" }, "2026/a.log 2026/b.gz"],
  [{ prefix: "logs/", include: ["*.log"] }, "2026/a.log c.log"],
  [{ prefix: "logs/", include: ["*.log"], exclude: ["2026/"] }, "c.log"],
  [{ prefix: "logs/", glob: "logs/*/*.log" }, "a.log"],
  [{ prefix: "" }, UNDER_TOP],
  [{ prefix: "results/" }, "a.json"],
  [{ prefix: "", bucket: "theirs" }, `jobs/0123/job.json ${UNDER_TOP} results/a.json`],
])("%j reads %s, however the bucket orders its listing", async (request, names) => {
  for (const isUnordered of [false, true]) {
    const { job } = await identifyIn(OBJECTS, request, { isUnordered });
    expect(job.listing.files.map(({ name }) => name).join(" ")).toBe(names);
  }
});

test("a prefix that leaves no files makes no job", async () => {
  const { found, result } = await identifyIn(OBJECTS, { prefix: "logs/", exclude: ["*"] });
  expect([found, result.jobId, result.error.code]).toEqual([false, "", "InputNotFound"]);
});

test("only an archived object that would be read keeps a job from running", async () => {
  const archived = (body) => ({ body, storageClass: "GLACIER" });
  const objects = { "logs/a": "x", "logs/b": archived("x"), "logs/empty": archived("") };
  expect((await identifyIn(objects, { prefix: "logs/" })).job.archived.message).toMatch(
    /^"b" under "logs\/" is archived/,
  );
  expect((await identifyIn(objects, { prefix: "logs/", exclude: ["b"] })).job.archived).toBeUndefined();
});

test.each([
  ["a prefix", { prefix: "logs/" }],
  ["a key", { key: "logs/a" }],
])("the job of %s is another for any change that could change its answer, and for no other", async (_name, input) => {
  const idOf = async (objects, request, settings) =>
    (await identifyIn({ "logs/a": "1", "logs/b": "2", ...objects }, { ...input, ...request }, settings)).job.id;
  const others = await Promise.all([
    idOf(),
    idOf({ "logs/a": "3" }),
    idOf({}, { bucket: "theirs" }),
    idOf({}, { options: { note: "x" } }),
    idOf({}, { label: "x" }),
    idOf({}, {}, { code: "2" }),
    idOf({}, { chunks: 0 }),
    idOf({ "logs/c": "1" }, input.key && { key: "logs/c" }),
  ]);
  expect(new Set(others).size).toBe(others.length);
  const same = await Promise.all([
    idOf({ "logs/a": { body: "1", storageClass: "STANDARD_IA" } }),
    idOf({ elsewhere: "1" }),
    idOf({}, { options: { note: "none" }, chunks: 3, concurrency: 4, maxCostUsd: 5 }),
  ]);
  expect(same).toEqual(same.map(() => others[0]));
});

test.each([
  [{}, 'a Delta table, as "t/_delta_log/" shows'],
  [{ exclude: ["*.gz", "_delta_log/", "none"] }, 'a Delta table, as "t/_delta_log/" shows'],
  [{ include: ["*.log"] }, undefined],
])("a listing with %j that goes on from page to page makes the very same job", async (choice, table) => {
  const objects = {
    ...OBJECTS,
    "logs/cold.log": { body: "x", storageClass: "GLACIER" },
    "logs/t/_delta_log/0.json": "x",
    "logs/t/part.log": "x",
    "logs/z.log": "x",
  };
  let handovers = 0;
  const jobOf = async (settings) => {
    const { job } = await identifyIn(objects, { prefix: "logs/", ...choice }, settings);
    return [job.id, job.listing, job.storageClasses, job.archived];
  };
  const whole = await jobOf();
  expect(await jobOf({ onUnfinished: () => handovers++ })).toEqual(whole);
  expect([handovers, whole[1].table]).toEqual([3, table]);
});
