/** The plan of a seed whose jobs are batches. Its users often ask again for what they have asked for before. */
import { conditionsOf, diceOf } from "./conditions.js";

/** By then all else has long ended. */
const EXPIRY_MS = 3 * 3_600_000;
const KEY = "inputs/batch/a.txt";

export function batchPlanOf(number) {
  const dice = diceOf(2 ** 30 + number);
  const strain = strainOf(number, dice);
  const { random, chance, upTo, pick, solverTimeoutSeconds, spanMs } = dice;
  const split = pick(["jsonl", "jsonl", "csv", "files"]);
  const deadly = solverTimeoutSeconds === 120 ? ["hog", "crash", "hang"] : ["hog", "crash", "hang", "loop"];
  const harmless = ["bad", "flaky", "stubborn", "stubborn", ...(split === "jsonl" ? ["garbled"] : [])];

  // Each input has a value of its own, so that no two files of a job have the same item.
  let inputs = 0;
  const newInput = () => {
    const size = split === "files" ? 1 : upTo(pick([3, 12, 40]));
    const flawed = Array.from({ length: pick([0, 0, 1, split === "files" ? 0 : 3]) }, () => upTo(size) - 1);
    const flaws = Object.fromEntries(flawed.map((unit) => [unit, pick(chance(0.15) ? deadly : harmless)]));
    return {
      split,
      value: ++inputs,
      size,
      ms: pick([0, 20, 300, 1500]),
      flaws,
      gzip: chance(0.25),
      writes: chance(0.3),
      ...strain.input,
    };
  };
  const settings = () => ({
    ...(chance(0.3) && { chunks: upTo(12) }),
    ...(chance(0.6) && { concurrency: upTo(4) }),
    ...(chance(0.15) && { maxCostUsd: 0.0005 * random() + 1e-6 }),
  });
  const fileCount = () => upTo(split === "files" ? 9 : 3);
  const logs = Array.from({ length: fileCount() }, (_, index) => ({ key: `logs/${index}.txt`, input: newInput() }));
  const folder = Object.fromEntries(Array.from({ length: fileCount() }, (_, index) => [`${index}.txt`, newInput()]));
  const [uploaded, own] = [newInput(), newInput()];

  const upload = (input = uploaded) => ({ kind: "upload", key: KEY, input, settings: settings() });
  const ask = (kind, input) => ({ kind, ...input, settings: settings(), detach: kind === "client" && chance(0.3) });
  const askFor = pick([
    () => (chance(0.4) ? upload() : ask(pick(["invoke", "client"]), { key: KEY })),
    () => ask(pick(["invoke", "client"]), { prefix: "logs/" }),
    () => ask("client", { folder }),
    () => ask("client", { input: own }),
  ]);
  const others = [
    () => ({ kind: "cancel" }),
    () => ({ kind: "join" }),
    () => ({
      kind: "deploy",
      code: upTo(2),
      gapMs: 20_000 * random() ** 3,
      ...(chance(0.2) && { order: ["orchestrator"] }),
    }),
    () => (chance(0.5) ? upload(newInput()) : { kind: "upload", key: pick(logs).key, input: newInput() }),
    () => ({ kind: "delete", keys: /^jobs\/\w+\/parts\// }),
    () => ({ kind: "kill" }),
  ];
  const first = askFor();
  const isOfKey = first.key === KEY;
  const actions = Array.from({ length: upTo(5) - 1 }, () => ({
    at: 1 + Math.floor(pick([spanMs, 60_000]) * random()),
    ...(chance(0.5) ? askFor() : pick(others)()),
  }));
  const afterExpiry = [
    { kind: "delete", keys: /^jobs\//, at: EXPIRY_MS },
    { ...askFor(), at: EXPIRY_MS + 1000 },
  ];
  const conditions = conditionsOf(dice);
  return {
    ...conditions,
    ...strain.plan,
    rates: { ...conditions.rates, ...strain.rates },
    stepMs: {},
    pageMs: 0,
    puzzle: "batch",
    batch: { split, atOnce: pick([1, 1, 3]), retries: pick([0, 2, 2]), ...strain.batch },
    files: logs,
    actions: [
      ...(isOfKey ? [upload()] : []),
      { ...first, at: 1 },
      ...actions,
      ...lossOfParts(number),
      ...(chance(0.3) ? afterExpiry : []),
    ],
  };
}

/** One batch in five puts a strain on the way to its output. It is drawn from dice of its own. */
function strainOf(number, { solverTimeoutSeconds, spanMs }) {
  const { random, chance, pick } = diceOf(2 ** 29 + number);
  if (!chance(0.2)) return {};
  const solverMs = 1000 * solverTimeoutSeconds;
  const from = spanMs * random() ** 3;
  return pick([
    // S3 is busy for longer than a solver would wait out an outage, but leaves it time to finish.
    {
      input: { writes: true },
      plan: {
        slowDowns: [{ from, to: from + 0.3 * solverMs, share: pick([0.5, 0.9, 1]) }],
        filesAtOnce: pick([2, 32]),
      },
    },
    // Items keep the thread, one after the other, while the uploads of the first are on their way.
    {
      input: { writes: true, ms: 20, computeMs: 0.06 * solverMs },
      batch: { atOnce: 8 },
      plan: { filesAreLarge: true },
    },
    {
      input: { writes: true, streamsAt: 0 },
      rates: { "dropped upload": 0.3 * random(), "conflict on joining parts": 0.5 * random() },
    },
  ]);
}

/** A part is staged for a second at most, so a deletion at any time seldom meets one. One batch in thirty aims at that. */
function lossOfParts(number) {
  const times = diceOf(2 ** 27 + number).chance(1 / 30) ? 20 : 0;
  return Array.from({ length: times }, (_, time) => ({ kind: "delete", keys: /\.records$/, at: 500 + 75 * time }));
}
