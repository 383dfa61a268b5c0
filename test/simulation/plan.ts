/** From a seed to a plan: who does what when, on what kind of account, in what weather. */
import { batchPlanOf } from "./batch-plan.js";
import { conditionsOf, diceOf } from "./conditions.js";

/** One seed in this many is about a batch. */
export const BATCH_EVERY = 4;

export function planOf(seed) {
  const batchesSoFar = Math.floor(seed / BATCH_EVERY);
  return seed % BATCH_EVERY === 0 ? batchPlanOf(batchesSoFar) : puzzleOrScanPlanOf(seed - batchesSoFar);
}

function puzzleOrScanPlanOf(seed) {
  const dice = diceOf(seed);
  const { random, chance, upTo, pick, solverTimeoutSeconds, spanMs } = dice;
  const puzzle = chance(0.45) ? "scan" : "sum";

  const inputs = Array.from({ length: upTo(3) }, (_, index) => {
    const size = upTo(pick([4, 40, puzzle === "scan" ? 100 : 4000]));
    const chunkSize = Math.ceil(size / upTo(10));
    const chunkMs = pick([5, 200, 1500, solverTimeoutSeconds === 5 && chance(0.3) ? 9000 : 50]);
    const flaws = [{ bad: true }, { fitsUnits: upTo(chunkSize) + (chunkSize >> 2) }, { hogAt: upTo(size) - 1 }];
    // Longer than the lease, so that the heartbeat is missed.
    if (solverTimeoutSeconds === 120) flaws.push({ parseMs: 7000 });
    if (solverTimeoutSeconds === 5 && size <= 40) flaws.push({ loopEvery: upTo(size) });
    const msPerUnit = Math.min(1500, chunkMs / chunkSize);
    const form = {
      ...(puzzle === "scan" && chance(0.25) && { gzip: true }),
      ...(chance(0.04) && { padBytes: 270_000 }),
    };
    return {
      value: chance(0.1) ? 0 : index + 1,
      size,
      chunkSize,
      msPerUnit,
      ...form,
      ...(chance(0.12) && pick(flaws)),
    };
  });
  // An object that is overwritten may well keep its size.
  if (chance(0.4)) inputs.push({ ...inputs[0], value: 9 });
  const settings = () => ({
    ...(chance(0.15) && { options: { note: pick(["a", "b"]) } }),
    ...(chance(puzzle === "scan" ? 0.9 : 0.2) && { chunks: upTo(12) }),
    ...(chance(0.4) && { concurrency: upTo(4) }),
    ...(chance(0.2) && { maxCostUsd: 0.0005 * random() + 1e-6 }),
  });
  const keys = [`inputs/${puzzle}/a.txt`, `inputs/${puzzle}/b.txt`].slice(0, upTo(2));
  const upload = (key) => ({ kind: "upload", key, input: pick(inputs), settings: settings() });
  const fileIn = (folder, number = upTo(5)) => {
    const input = pick(inputs);
    // Now and then a file's name is wrong about its format.
    const isNamedGzip = chance(0.2) ? chance(0.5) : input.gzip;
    return { key: `${folder}${number}.${isNamedGzip ? "gz" : "txt"}`, input };
  };
  const stored = (file) => ({
    kind: "upload",
    ...file,
    ...(chance(0.05) && { storageClass: pick(["GLACIER", "STANDARD_IA"]) }),
  });
  const logs = puzzle === "scan" ? Array.from({ length: upTo(4) }, (_, number) => stored(fileIn("logs/", number))) : [];
  if (logs.length > 0 && chance(0.2)) logs.push({ kind: "upload", key: "logs/_SUCCESS", input: inputs[0] });
  const folder = () => Object.fromEntries(Array.from({ length: upTo(3) }, () => Object.values(fileIn(""))));
  /** Unlike an upload, a request may have a label, and may name another program than its input's folder does. */
  const settingsOfRequest = () => ({
    ...settings(),
    ...(chance(0.15) && { label: "again" }),
    ...(puzzle === "scan" && chance(0.15) && { puzzle: "other-scan" }),
  });
  const inBucket = () => {
    const own = settingsOfRequest();
    if (logs.length === 0 || chance(0.3)) return { key: keys[0], settings: own };
    return { prefix: "logs/", settings: { ...own, ...(chance(0.15) && { exclude: ["1.txt"] }) } };
  };
  const kinds = {
    upload: () => (logs.length > 0 && chance(0.4) ? stored(fileIn("logs/")) : upload(pick(keys))),
    invoke: inBucket,
    client: () => {
      const here = logs.length > 0 && chance(0.5) ? { folder: folder() } : { input: pick(inputs) };
      return { ...(chance(0.5) ? inBucket() : { ...here, settings: settingsOfRequest() }), detach: chance(0.3) };
    },
    cancel: () => ({}),
    join: () => ({}),
    deploy: () => ({ code: upTo(2), gapMs: 20_000 * random() ** 3, ...(chance(0.2) && { order: ["orchestrator"] }) }),
  };
  const actions = Array.from({ length: upTo(5) }, () => {
    const kind = pick([
      "upload",
      "upload",
      "upload",
      "invoke",
      "invoke",
      "client",
      "client",
      "cancel",
      "join",
      "deploy",
    ]);
    return { at: 1 + Math.floor(spanMs * random()), kind, ...kinds[kind]() };
  });

  return { ...conditionsOf(dice), puzzle, files: logs, actions: [upload(keys[0]), ...actions] };
}
