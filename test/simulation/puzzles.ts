/** The users' code of the simulation. Its input says how much work there is, and what is wrong with it. */
import { gunzipSync, gzipSync } from "node:zlib";
import { InputError } from "../../shared/errors/errors.js";
import { batchAt, batchContentOf } from "./batch.js";

const MOST_SLOW_MERGES = 12;
const WEIGHTS = { none: 1, a: 7, b: 11 };

/** A unit counted twice, left out, or solved from another input, with other options or by other code gives another sum. */
export const rightSum = ({ size, value }, code, note = "none") =>
  (WEIGHTS[note] * code * value * size * (size + 1)) / 2;

/** A scan's input has the description as its header, and then a line for each unit. */
export function contentOf(input, puzzle) {
  if (input.split) return batchContentOf(input);
  if (puzzle !== "scan") return JSON.stringify(input);
  const text = [JSON.stringify(input), ...Array.from({ length: input.size }, (_, unit) => unit)].join("\r\n");
  return input.gzip ? gzipSync(text) : text;
}

export const inputIn = (body) => JSON.parse((body[0] === 0x1f ? gunzipSync(body) : body).toString().split("\n", 1)[0]);

export function deployedAt(world, code) {
  function work({ value, msPerUnit = 0, loopEvery, fitsUnits, hogAt, padBytes = 0 }, start, end, { note }) {
    const process = world.timeline.current;
    process.hasSolvedItself = true;
    const loops = loopEvery && Math.floor(end / loopEvery) > Math.floor(start / loopEvery);
    process.compute(loops ? Infinity : msPerUnit * (end - start));
    if (end - start > fitsUnits || (start <= hogAt && hogAt < end)) {
      process.compute(Infinity);
      process.hasDiedOfCode = true;
      world.timeline.at(world.timeline.now + 500, () => process.kill("Runtime.OutOfMemory"));
    }
    return { sum: (WEIGHTS[note] * code * value * (start + 1 + end) * (end - start)) / 2, pad: "x".repeat(padBytes) };
  }

  /** Totals are large only in the orchestrator, so that is where the steps that handle them take time. */
  function takeTime(step) {
    const process = world.timeline.current;
    if (process.role !== "orchestrator") return;
    // All merges together must fit in one invocation, however finely the job has been split.
    process.steps = (process.steps ?? 0) + 1;
    const ms = step === "merge" && process.steps > MOST_SLOW_MERGES ? 0 : (world.plan.stepMs?.[step] ?? 0);
    process.compute(ms);
    if (ms > 6000) world.count("a step that outlasts a lease");
    world.emit("step", step, process);
  }

  /** Its partial result lists the stretches of lines that it has seen, so the answer shows any gap and any wrong order. */
  const scan = {
    name: "scan",
    options: { note: "none" },
    header: true,
    async map(block, options) {
      const [input, units] = [JSON.parse(block.header), block.lines().map(Number)];
      if (input.bad) throw new InputError("bad on purpose");
      const { sum, pad } = work(input, units[0], units[0] + units.length, options);
      return { pad, stretches: [{ file: block.file, first: units[0], next: units.at(-1) + 1, sum }] };
    },
    merge({ pad, stretches }, later) {
      takeTime("merge");
      for (const stretch of later.stretches) {
        const last = stretches.at(-1);
        const goesOn = last.file === stretch.file && last.next === stretch.first;
        if (goesOn) Object.assign(last, { next: stretch.next, sum: last.sum + stretch.sum });
        else stretches.push(stretch);
      }
      return { pad, stretches };
    },
    finish({ stretches }, { note }) {
      takeTime("finish");
      return { sum: total(stretches), code, note, stretches };
    },
  };
  const sum = {
    name: "sum",
    options: { note: "none" },
    parse(bytes) {
      const input = inputIn(Buffer.from(bytes));
      world.timeline.current.compute(input.parseMs ?? 0);
      if (input.bad) throw new InputError("bad on purpose", { line: 1 });
      return input;
    },
    plan: ({ size, chunkSize }) => ({ size, chunkSize }),
    // An input of the value 0 has the bare number as each partial result, which must not be taken for none.
    solve(input, { start, end }, options) {
      const part = work(input, start, end, options);
      return input.value === 0 ? 0 : { start, ...part };
    },
    pack: (input) => Buffer.from(JSON.stringify({ ...input, filler: undefined })),
    unpack: (bytes) => inputIn(Buffer.from(bytes)),
    reduce(parts, { value, answerBytes }, { note }) {
      takeTime("finish");
      if (value === 0) return { sum: parts.find((part) => part !== 0) ?? 0, code, note };
      const isInOrder = parts.every(({ start }, index) => index === 0 || parts[index - 1].start < start);
      return {
        sum: isInOrder ? total(parts) : -1,
        code,
        note,
        ...(answerBytes && { filler: "é".repeat(answerBytes / 2) }),
      };
    },
  };
  // The code 0 stands for a local runtime that was started without the user's modules.
  return {
    programs:
      code === 0 ? [] : (world.plan.programs ?? [sum, scan, { ...scan, name: "other-scan" }, batchAt(world, code)]),
    digestOf: () => `code ${code}`,
    supervise: (work) => work(),
  };
}

const total = (parts) => parts.reduce((all, { sum }) => all + sum, 0);
