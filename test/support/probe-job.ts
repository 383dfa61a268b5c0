/** For following a job of the probe puzzle, one unit at a time. */
export const KEY = "inputs/probe/a";
export const SERIAL = { metadata: { "gridfan-concurrency": "1" } };
export const eachOnce = (size) => Array.from({ length: size }, (_, unit) => `${unit}-${unit + 1}`);
export const doneWith = (units) => (record) => record.progress.done === units;
