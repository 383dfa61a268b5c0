/** A puzzle that does what its input says, and logs each solve, so that tests can hold a job at a known point. */
import { appendFileSync, existsSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { definePuzzle } from "gridfan";

const pause = (ms) => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, ms);
const MISHAPS = {
  crash: () => process.exit(3),
  hang: () => pause(3_600_000),
};

export default definePuzzle({
  name: "probe",
  options: { note: "none" },
  parse(input) {
    const model = JSON.parse(Buffer.from(input).toString());
    appendFileSync(join(model.dir, "parses"), `${process.env.AWS_LAMBDA_FUNCTION_NAME}\n`);
    if (model.crashInParse) process.kill(process.pid, "SIGKILL");
    if (model.hangInParse) MISHAPS.hang();
    return model;
  },
  plan: ({ size }) => ({ size, chunkSize: 1 }),
  solve({ dir, value = 1, holdFrom, msPerUnit = 0, once, throwAt, padBytes = 0 }, { start, end }) {
    appendFileSync(join(dir, "solves"), `${start}-${end}\n`);
    if (start === throwAt) throw new RangeError("unlucky");
    if (start === once?.at && !existsSync(join(dir, "struck"))) {
      writeFileSync(join(dir, "struck"), "");
      MISHAPS[once.mishap]();
    }
    while (start >= holdFrom && !existsSync(join(dir, "released"))) pause(10);
    pause(msPerUnit * (end - start));
    const settings = Object.entries(process.env).filter(([, text]) => text.includes("users-own"));
    return { sum: (value * (start + 1 + end) * (end - start)) / 2, pad: "x".repeat(padBytes), settings };
  },
  reduce: (parts, _, { note }) => ({
    sum: parts.reduce((sum, part) => sum + part.sum, 0),
    padBytes: parts.reduce((sum, part) => sum + part.pad.length, 0),
    leaked: parts.flatMap((part) => part.settings),
    note,
  }),
});
