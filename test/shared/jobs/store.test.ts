import { expect, test } from "vitest";
import { sleep, systemClock } from "../../../shared/clock.js";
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
