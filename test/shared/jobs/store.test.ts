import { Readable } from "node:stream";
import { expect, test } from "vitest";
import { sleep, systemClock } from "../../../shared/clock.js";
import { JobError } from "../../../shared/errors/errors.js";
import { openStore } from "../../../shared/jobs/store.js";
import { Process, Timeline } from "../../simulation/time.js";

/** Downloads three bytes. Each try waits the given times before each of them. */
async function download(...tries) {
  const timeline = new Timeline();
  const { clock } = new Process(timeline, "reader");
  const beganAt = [];
  async function* body(gapsMs) {
    for (const gapMs of gapsMs) {
      await sleep(clock, gapMs);
      yield Buffer.from("x");
    }
  }
  const get = async () => ({ etag: "e", length: 3, body: body(tries[beganAt.push(timeline.now) - 1]) });
  const reply = openStore({ name: "b", get }, { clock, random: () => 0 }).get("a");
  await new Promise(setImmediate);
  await timeline.run(3_600_000);
  return { text: Buffer.from((await reply).body).toString(), beganAt };
}

test("a slow download that moves is left alone", async () => {
  expect(await download([4900, 4900, 4900])).toEqual({ text: "xxx", beganAt: [0] });
});

test("a download that stalls or breaks off is tried again", async () => {
  const { text, beganAt } = await download([1, Infinity], [1, 1], [1, 1, 1]);
  expect([text, beganAt.length, Math.round(beganAt[1] / 1000)]).toEqual(["xxx", 3, 5]);
});

test("a stream that breaks off goes on from the byte that it had reached", async () => {
  const starts = [];
  async function* body(start) {
    yield Buffer.from("abcdef".slice(start, start + 2));
  }
  const get = async (_key, { start, end }) => ({
    etag: "e",
    length: end - start,
    body: body(starts[starts.push(start) - 1]),
  });
  const store = openStore({ name: "b", get }, { clock: systemClock, random: () => 0 });
  let text = "";
  for await (const piece of store.read("a", { etag: "e", start: 1, end: 6 })) text += piece;
  expect([text, starts]).toEqual(["bcdef", [1, 3, 5]]);
});

/** A bucket whose first downloads have a wrong byte, which only the checksum at their end shows. */
function storeWithDamage(damagedDownloads) {
  let downloads = 0;
  async function* body(text, isDamaged) {
    yield* [...(isDamaged ? text.replace("a", "X") : text)].map((letter) => Buffer.from(letter));
    if (isDamaged) throw new JobError({ code: "ChecksumMismatch", message: "the checksum is wrong" });
  }
  const get = async (_key, { start = 0, end = 3 }) => ({
    etag: "e",
    length: end - start,
    body: body("abc".slice(start, end), downloads++ < damagedDownloads),
  });
  return openStore({ name: "b", get }, { clock: systemClock, random: () => 0 });
}

test("a stream with a wrong checksum fails, since its first pieces have been handed on", async () => {
  const pieces = storeWithDamage(1).read("key", { etag: "e", start: 0, end: 3 });
  await expect(Readable.from(pieces).toArray()).rejects.toMatchObject({
    code: "ChecksumMismatch",
    message: expect.stringContaining('"key"'),
  });
});

test("a whole object with a wrong checksum is fetched again, three times in all", async () => {
  expect(Buffer.from((await storeWithDamage(2).get("key")).body).toString()).toBe("abc");
  await expect(storeWithDamage(3).get("key")).rejects.toMatchObject({ code: "ChecksumMismatch" });
});

test("a slow page of gridfan's own keys gets twice as long at each try, and so is read in the end", async () => {
  const timeline = new Timeline();
  const { clock } = new Process(timeline, "reader");
  const beganAt = [];
  const list = async () => {
    beganAt.push(Math.round(timeline.now / 1000));
    await sleep(clock, 15_000);
    return { objects: [{ key: "jobs/a" }], folders: [] };
  };
  const keys = openStore({ name: "b", list }, { clock, random: () => 0 }).list("jobs/");
  await new Promise(setImmediate);
  await timeline.run(3_600_000);
  expect([await keys, beganAt]).toEqual([["jobs/a"], [0, 5, 15]]);
});

/** Runs `use` on a store that gives an outage up after 10 s, on a virtual clock. Returns its value or its error. */
async function onVirtualTime(bucketOn, use) {
  const timeline = new Timeline();
  const { clock } = new Process(timeline, "user");
  const store = openStore(
    { name: "b", ...bucketOn(clock) },
    { clock, random: () => 0, giveUpAt: (since) => since + 10_000 },
  );
  const ending = use(store).catch((error) => error);
  await new Promise(setImmediate);
  await timeline.run(3_600_000);
  return { ending: await ending, seconds: Math.round(timeline.now / 1000), store };
}

async function textOf(pieces) {
  let text = "";
  for await (const piece of pieces) text += piece;
  return text;
}

test("breaks in a stream that keeps moving do not add up to an outage", async () => {
  const bucketOn = (clock) => ({
    async get(_key, { start, end }) {
      async function* body() {
        await sleep(clock, 4000);
        yield Buffer.from("abcdefgh"[start]);
      }
      return { etag: "e", length: end - start, body: body() };
    },
  });
  const { ending, store } = await onVirtualTime(bucketOn, (store) =>
    textOf(store.read("a", { etag: "e", start: 0, end: 8 })),
  );
  expect([ending, store.bytesRead, store.requests.reads]).toEqual(["abcdefgh", 8, 8]);
});

test("a stream that gets another range than it asked for fails, and one that is resumed keeps to its version", async () => {
  const asked = [];
  const get = async (_key, range) => ({
    etag: "e",
    length: asked.push(range) === 1 ? 4 : 6,
    body: (async function* () {
      yield Buffer.from("c");
    })(),
  });
  const { ending } = await onVirtualTime(
    () => ({ get }),
    (store) => textOf(store.read("a", { etag: "e", start: 2, end: 6 })),
  );
  expect([ending.code, asked]).toEqual(["InvalidRange", [2, 3].map((start) => ({ etag: "e", start, end: 6 }))]);
});

test.each([
  ["a large write may take as long as a slow link needs", 2_100_000, "etag"],
  ["a small write that takes as long is given up", 12, expect.objectContaining({ name: "Outage" })],
])("%s", async (_name, bytes, expected) => {
  const bucketOn = (clock) => ({ put: () => sleep(clock, 20_000).then(() => "etag") });
  expect((await onVirtualTime(bucketOn, (store) => store.put("a", "地".repeat(bytes / 3)))).ending).toEqual(expected);
});

test("a refusal is not tried again, and an outage is until its limit", async () => {
  const failingWith = (error) =>
    onVirtualTime(
      () => ({ head: () => Promise.reject(error) }),
      (store) => store.head("a"),
    );
  expect(await failingWith(new JobError({ code: "AccessDenied", message: "no" }))).toMatchObject({
    ending: { code: "AccessDenied" },
    seconds: 0,
  });
  expect(await failingWith(new Error("503"))).toMatchObject({ ending: { name: "Outage" }, seconds: 10 });
});
