/** What a function keeps of what the user's code prints, and what a job stores of that. */
import { afterEach, expect, test, vi } from "vitest";
import { logReader } from "../../client/follow/logs.js";
import { LogWriter } from "../../functions/orchestrator/shift/log-writer.js";
import { asOwnOutput, listenToPrinting } from "../../functions/printing.js";
import { systemClock } from "../../shared/clock.js";
import { JobError } from "../../shared/errors/errors.js";
import { keepSecret } from "../../shared/errors/secrets.js";
import { bytesPrintedFor } from "../../shared/jobs/logs.js";
import { openStore } from "../../shared/jobs/store.js";
import { MemoryS3 } from "../simulation/memory-s3.js";

afterEach(() => {
  vi.restoreAllMocks();
  keepSecret({});
});

/** As on Lambda, the console bypasses the streams. `passedOn` is what the function's own log gets. */
function listen() {
  const passedOn = [];
  const pass = (text) => passedOn.push(text) > 0;
  for (const method of ["log", "info", "debug", "warn", "error"]) vi.spyOn(console, method).mockImplementation(pass);
  for (const stream of [process.stdout, process.stderr]) vi.spyOn(stream, "write").mockImplementation(pass);
  const printing = listenToPrinting(systemClock);
  return { printing, passedOn, lines: () => printing.take()?.lines.map(({ stream, text }) => `${stream} ${text}`) };
}

test("lines are whole, in order and without gridfan's own, and all of it goes on to the function's log", () => {
  const { printing, passedOn, lines } = listen();
  console.log("of no job");
  printing.begin();
  console.log("%d of", 1, { a: 2 });
  process.stdout.write(Buffer.from("é").subarray(0, 1));
  asOwnOutput(() => console.info("own"));
  console.error("one\r\n\ntwo");
  process.stdout.write(Buffer.from("é!").subarray(1));
  expect(lines()).toEqual(["stdout 1 of { a: 2 }", "stderr one", "stderr ", "stderr two", "stdout é!"]);
  expect([lines(), passedOn.length]).toEqual([undefined, 6]);
});

test("a secret is hidden, even if it is written in pieces, has several lines, or lies at the limit", () => {
  keepSecret({ TOKEN: "sesame-12345", KEY: "first-half\nsecond-half" });
  const { printing, lines } = listen();
  process.stdout.write("sesame");
  process.stdout.write("-12345\n");
  console.log("first-half\nsecond-half");
  expect(lines()).toEqual(["stdout [TOKEN]", "stdout [KEY]"]);
  console.log({ key: "first-half\nsecond-half".padEnd(100) });
  expect(lines().join()).not.toMatch(/first|second/);
  for (let shift = 0; shift < 30; shift++) {
    process.stdout.write("x".repeat(shift));
    process.stdout.write("first-half\nsecond-half".repeat(10_000));
    expect(JSON.stringify(printing.take())).not.toMatch(/first|second/);
  }
});

test.each([1, 99, 300_000])("of lines of %i bytes, each byte is kept or counted, and a reply has room", (length) => {
  const { printing, passedOn } = listen();
  const count = Math.ceil(2e7 / (length + 150));
  for (let index = 0; index < count; index++) console.log("x".repeat(length));
  const printout = printing.take();
  expect(bytesPrintedFor(printout.lines) + printout.leftOutBytes).toBe(count * (length + 1));
  expect(JSON.stringify(printout).length).toBeLessThan(2 ** 17 + 100);
  expect(printout.lines[0].text).toMatch(/^x/);
  expect(passedOn.join("").length).toBeLessThan(2 ** 24 + 100);
});

function jobWithLogs(send) {
  const s3 = new MemoryS3();
  const store = openStore(s3.bucket(Date.now, send), { clock: systemClock, random: Math.random });
  const record = { result: { jobId: "j", status: "running" }, startedAt: 1, owner: "a" };
  return { s3, store, record, writerOf: (fields) => new LogWriter(store, { ...record, ...fields }, systemClock) };
}
const printoutOf = (...texts) => ({
  lines: texts.map((text) => ({ time: "", stream: "stdout", text })),
  leftOutBytes: 0,
});
const textsOf = (lines) => lines.map(({ text }) => text);

test("a run stores a bounded amount over all its shifts, and its logs count every byte of the rest", async () => {
  const { s3, store, record, writerOf } = jobWithLogs();
  let logBytes = 0;
  for (const owner of ["a", "b"]) {
    const writer = writerOf({ owner, logBytes });
    for (let attempt = 0; attempt < 100; attempt++) {
      writer.add({ ...printoutOf("x".repeat(99_999)), leftOutBytes: 7 });
      await writer.save();
    }
    await writer.close();
    ({ logBytes } = writer);
  }
  expect([...s3.objects.values()].reduce((sum, { size }) => sum + size, 0)).toBeLessThan(2 ** 23 + 2 ** 17);
  const lines = await logReader(store, "this run")({ ...record, logBytes });
  const counts = lines.map(({ stream, text }) => (stream === "gridfan" ? Number(text.replace(/\D/g, "")) : 100_000));
  expect(counts.reduce((a, b) => a + b)).toBe(200 * 100_007);
});

test("logs that S3 refuses fail nothing, and are counted", async () => {
  let isRefusing = true;
  const { store, record, writerOf } = jobWithLogs(async (_request, operation) => {
    if (isRefusing) throw new JobError({ code: "AccessDenied", message: "no" });
    return operation();
  });
  const writer = writerOf();
  writer.add(printoutOf("lost"));
  await writer.save();
  isRefusing = false;
  await writer.close();
  const lines = await logReader(store, "this run")({ ...record, logBytes: writer.logBytes });
  expect(textsOf(lines)).toEqual([expect.stringMatching(/^left out 5 bytes/)]);
});

test("logs that S3 does not answer hold up neither a heartbeat nor the shift's end", async () => {
  const { store, record } = jobWithLogs(() => new Promise(() => {}));
  const impatient = { ...systemClock, after: (_ms, action) => systemClock.after(0, action) };
  const writer = new LogWriter({ ...store, put: () => new Promise(() => {}) }, record, impatient);
  writer.add(printoutOf("held up"));
  await writer.save();
  await writer.close();
  expect(writer.logBytes).toBeUndefined();
});

test("a reader gets each line once through a takeover and a new run, and one of this run no earlier lines", async () => {
  const { store, record, writerOf } = jobWithLogs();
  const write = async (text, fields) => {
    const writer = writerOf(fields);
    writer.add(printoutOf(text));
    await writer.save();
    return { ...record, ...fields, logBytes: writer.logBytes };
  };
  const read = logReader(store, "the first run");
  const first = await write("first");
  await write("of an owner that dies", { logBytes: first.logBytes, owner: "z" });
  expect(textsOf(await read(first))).toEqual(["first", "of an owner that dies"]);
  expect(textsOf(await read(await write("next", { logBytes: first.logBytes, owner: "b" })))).toEqual(["next"]);
  const again = await write("again", { startedAt: 2 });
  expect(textsOf(await read(again))).toEqual(["again"]);
  expect(textsOf(await logReader(store, "this run")(again))).toEqual(["again"]);
});

test("a file of logs in version 1 of their format is read", async () => {
  const { s3, store, record } = jobWithLogs();
  const line = '{"time":"2027-01-15T08:00:00.000Z","stream":"stderr","text":"é"}';
  s3.put("jobs/j/logs/1-0000000000-a.json", `{"version":1,"lines":[${line}]}`);
  expect(await logReader(store, "the first run")(record)).toEqual([JSON.parse(line)]);
});
