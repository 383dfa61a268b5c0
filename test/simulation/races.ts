/**
 * Plans for races that are too narrow for a few seeds to meet. The checkers judge them as they do any seed. Each entry
 * makes several plans where the race depends on a moment, so that it does not rest on how long a request takes.
 */
import { ALMOST_TIMEOUT_MS } from "./network.js";
import { planOf } from "./plan.js";

const KEY = "inputs/sum/a";
const QUICK = { value: 1, size: 60, chunkSize: 10, msPerUnit: 10 };
/** With one solver at a time, it takes 12 s. */
const SLOW = { ...QUICK, msPerUnit: 200 };
const SERIAL = { concurrency: 1 };

const upload = (at, input, settings, key = KEY) => ({ kind: "upload", at, key, input, settings });
const withSeeds = (makePlan) => () => [1, 2, 3, 4].map((seed) => ({ seed, ...makePlan() }));

/** Holds up the first request that `accepts` is true for. */
function holdUpFirst(delayMs, accepts) {
  let isDone = false;
  return (...request) => {
    if (isDone || !accepts(...request)) return 0;
    isDone = true;
    return delayMs;
  };
}

/**
 * The result of the upload at 5 s is on its way when a last upload is made and published. The first input is uploaded
 * twice, so that its result already says that it is reused, and would be the same if it were published once more.
 */
const slowResultThen = (lastInput) =>
  withSeeds(() => ({
    actions: [upload(0, QUICK), upload(3000, QUICK), upload(5000, { ...QUICK, value: 2 }), upload(7500, lastInput)],
    delayOf: holdUpFirst(
      ALMOST_TIMEOUT_MS,
      ({ verb, key, sentAt }) => verb === "put" && key.startsWith("results/") && sentAt > 5000,
    ),
  }));

/** It takes 20 minutes, in shifts of half a minute. */
const LONG_SCAN = {
  orchestratorTimeoutSeconds: 60,
  solverTimeoutSeconds: 10,
  files: [{ key: "logs/1.txt", input: { value: 1, size: 900, msPerUnit: 1300 } }],
  actions: [{ kind: "client", prefix: "logs/", settings: { ...SERIAL, chunks: 450 } }],
};

const isStart = (_name, clientContext) => clientContext !== undefined;

const BATCH = { puzzle: "batch", batch: { split: "jsonl", atOnce: 1, retries: 2 }, solverTimeoutSeconds: 10 };
const BATCH_KEY = "inputs/batch/a";
const ITEMS = { split: "jsonl", value: 1, size: 12, ms: 700 };
const isPut = ({ verb, key }, part) => verb === "put" && key.includes(part);

export const RACES = {
  "a batch's entry arrives after another orchestrator has taken over and cut the items otherwise": withSeeds(() => ({
    ...BATCH,
    actions: [
      upload(0, ITEMS, SERIAL, BATCH_KEY),
      { kind: "invoke", key: BATCH_KEY, at: 500, settings: { concurrency: 3 } },
    ],
    // The first orchestrator loses S3 just as it accepts its first range, and gets it back while the second is at work.
    delayOf: ({ process, key, sentAt }) =>
      (process.mainThread ?? process).how === "event" && sentAt > 2000 && sentAt < 10_000 && key !== BATCH_KEY
        ? 3_600_000
        : 0,
  })),

  "a copy is late, and its staged part expires": withSeeds(() => ({
    ...BATCH,
    actions: [
      upload(0, ITEMS, SERIAL, BATCH_KEY),
      { kind: "kill", at: 4000 },
      { kind: "delete", keys: /\.records$/, at: 5000 },
    ],
    delayOf: (request) => (isPut(request, "/records/") && request.sentAt < 4000 ? 100_000 : 0),
  })),

  "one run's list of failed items arrives after the next run has succeeded": withSeeds(() => ({
    ...BATCH,
    actions: [
      upload(0, { ...ITEMS, size: 2, ms: 0, flaws: { 1: "stubborn" } }, SERIAL, BATCH_KEY),
      { kind: "invoke", key: BATCH_KEY, at: 12_000 },
    ],
    delayOf: holdUpFirst(30_000, (request) => isPut(request, "failed.jsonl")),
  })),

  "a batch's input is damaged on its way to a solver that needs only its beginning": () =>
    [1, 2, 3].map((nth) => ({
      ...BATCH,
      actions: [upload(0, { ...ITEMS, size: 60, ms: 0 }, { concurrency: 4 }, BATCH_KEY)],
      script: { "wrong checksum": (chance) => chance === nth },
    })),

  "the first reply to each entry of a batch's log is lost": () => {
    const sent = new Set();
    const isFirst = ({ key }) => !sent.has(key) && sent.add(key);
    const replyDelayOf = (request) => (isPut(request, "/.log/") && isFirst(request) ? 3_600_000 : 0);
    return [{ ...BATCH, actions: [upload(0, ITEMS, SERIAL, BATCH_KEY)], replyDelayOf, mustSucceed: true }];
  },

  "a lost attempt's part is staged between the acceptance of a shorter one and its copy": withSeeds(() => ({
    ...BATCH,
    actions: [
      upload(0, { ...ITEMS, ms: 0 }, SERIAL, BATCH_KEY),
      { kind: "kill", at: 2500 },
      { kind: "invoke", key: BATCH_KEY, at: 3000, settings: { concurrency: 3 } },
    ],
    delayOf(request) {
      if (isPut(request, ".records") && request.sentAt < 3000) return 25_000 - request.sentAt;
      return isPut(request, "/records/") ? Math.max(0, 30_000 - request.sentAt) : 0;
    },
  })),

  "a batch's items take longer in all than a solver has": () => [
    { ...BATCH, actions: [upload(0, { ...ITEMS, size: 30 }, SERIAL, BATCH_KEY)] },
  ],

  "a batch's items keep the thread while their files are on their way": () => [
    {
      ...BATCH,
      batch: { ...BATCH.batch, atOnce: 24 },
      solverTimeoutSeconds: 120,
      concurrency: 1,
      filesAreLarge: true,
      actions: [
        upload(0, { split: "jsonl", value: 1, size: 48, ms: 20, writes: true, computeMs: 3000 }, {}, BATCH_KEY),
      ],
    },
  ],

  "a deploy meets a batch that an upload has started": withSeeds(() => ({
    ...BATCH,
    actions: [upload(0, ITEMS, SERIAL, BATCH_KEY), { kind: "deploy", at: 4000, code: 2, gapMs: 100 }],
  })),

  "a deploy meets a batch whose input has been uploaded again meanwhile": withSeeds(() => ({
    ...BATCH,
    actions: [
      ...[0, 8000].map((at) => upload(at, { ...ITEMS, size: 30 }, SERIAL, BATCH_KEY)),
      { kind: "deploy", at: 14_000, code: 2, gapMs: 100 },
    ],
  })),

  "a batch's item throws, and its retries outlast its solver": () => [
    {
      ...BATCH,
      solverTimeoutSeconds: 5,
      actions: [upload(0, { ...ITEMS, size: 1, ms: 3000, flaws: { 0: "stubborn" } }, SERIAL, BATCH_KEY)],
    },
  ],

  "a batch's slow items meet the ends of shifts and of solvers' time": () =>
    [9000, 11_000, 12_000].map((ms) => ({
      ...BATCH,
      orchestratorTimeoutSeconds: 30,
      solverTimeoutSeconds: 30,
      actions: [upload(0, { ...ITEMS, size: 20, ms }, { concurrency: 2 }, BATCH_KEY)],
    })),

  "a batch's orchestrator dies, and its upload's event is tried again after a deploy": withSeeds(() => ({
    ...BATCH,
    actions: [
      upload(0, ITEMS, SERIAL, BATCH_KEY),
      { kind: "kill", at: 4000 },
      { kind: "deploy", at: 5000, code: 2, gapMs: 1 },
    ],
  })),

  "an old job's result arrives after the new job's": slowResultThen({ ...QUICK, value: 3 }),

  "an old job's result arrives after an earlier one is published again": slowResultThen(QUICK),

  "a cancelled run is published after the next run has succeeded": withSeeds(() => ({
    actions: [
      upload(0, { ...QUICK, msPerUnit: 50 }, SERIAL),
      { kind: "cancel", at: 1500 },
      upload(3000, { ...QUICK, msPerUnit: 50 }),
    ],
    delayOf: holdUpFirst(ALMOST_TIMEOUT_MS, ({ verb, key }) => verb === "head" && key.startsWith("results/")),
  })),

  "a run's failure is published after the next run has failed in another way": withSeeds(() => {
    const input = { ...QUICK, hogAt: 55 };
    return {
      actions: [upload(0, input, { maxCostUsd: 1e-9 }), upload(2000, input)],
      delayOf: ({ process, verb, key, sentAt }) =>
        process.invokedAt < 1000 && verb === "head" && key.startsWith("results/") && sentAt < 15_000 ? 3_600_000 : 0,
    };
  }),

  "a start on a key arrives after its job has failed and its client has left": withSeeds(() => ({
    actions: [upload(0, { ...SLOW, hogAt: 55 }, SERIAL), { kind: "client", key: KEY, at: 1000 }],
    invokeDelayOf: holdUpFirst(60_000, isStart),
  })),

  "a start arrives after the run that its upload began was cancelled": withSeeds(() => ({
    actions: [
      { kind: "client", input: SLOW, settings: SERIAL },
      { kind: "cancel", at: 5000 },
    ],
    invokeDelayOf: holdUpFirst(30_000, isStart),
  })),

  "a repeated start arrives after the run that it began was cancelled": withSeeds(() => ({
    files: [{ key: "logs/1.txt", input: SLOW }],
    actions: [
      { kind: "client", prefix: "logs/", settings: { ...SERIAL, chunks: 20 } },
      { kind: "cancel", at: 9000 },
    ],
    invokeDelayOf: holdUpFirst(30_000, isStart),
  })),

  "a job stalls, and a deploy replaces its code": withSeeds(() => ({
    files: [{ key: "logs/1", input: SLOW }],
    actions: [
      { kind: "invoke", once: true, key: "logs/1", settings: { ...SERIAL, puzzle: "scan" } },
      { kind: "kill", at: 4000 },
      { kind: "deploy", at: 30_000, code: 2, gapMs: 0 },
    ],
  })),

  "a stalled job is uploaded again, and cancelled before that event arrives": withSeeds(() => ({
    actions: [
      upload(0, SLOW, SERIAL),
      { kind: "kill", at: 3000 },
      upload(20_000, SLOW, SERIAL),
      { kind: "cancel", at: 24_000 },
    ],
    outages: [{ service: "lambda", from: 19_000, to: 30_000 }],
  })),

  "a job is cancelled, and S3 goes out before an invoke has seen or published that": () =>
    [5100, 5400, 5700, 6000, 6300].map((from) => ({
      orchestratorTimeoutSeconds: 60,
      actions: [
        upload(0, SLOW, SERIAL),
        ...[0, 1000].map((at) => ({ kind: "invoke", key: KEY, once: true, at })),
        { kind: "cancel", at: 4900 },
      ],
      outages: [{ service: "s3", from, to: 70_000 }],
    })),

  "a job that an outage has failed is cancelled before Lambda tries it again": withSeeds(() => ({
    actions: [upload(0, QUICK), ...[950_000, 1_000_000].map((at) => ({ kind: "cancel", at }))],
    outages: [{ service: "solver", from: 0, to: 1_010_000 }],
  })),

  "a job whose parts have passed their limit is run again, and loses its orchestrator": () => {
    const input = { value: 1, size: 40, chunkSize: 1, msPerUnit: 500, padBytes: 8 * 2 ** 20 };
    const again = { kind: "client", key: KEY, at: 30_000, settings: { ...SERIAL, chunks: 5 } };
    return [{ actions: [upload(0, input), again, { kind: "kill", at: 44_000 }] }];
  },

  "a chunk has more files than its request can name": () => {
    const fileOf = (_, index) => ({ key: `logs/${"x".repeat(900)}${index}`, input: { value: index, size: 1 } });
    return [
      {
        files: Array.from({ length: 1800 }, fileOf),
        actions: [{ kind: "client", prefix: "logs/", settings: { chunks: 2 } }],
      },
    ];
  },

  "a chunk of an uploaded folder has more files than its request can name": () => {
    const entryOf = (_, index) => [`${"x".repeat(4000)}${index}`, { value: index, size: 1 }];
    const folder = Object.fromEntries(Array.from({ length: 600 }, entryOf));
    return [{ kms: true, actions: [{ kind: "client", folder, settings: { chunks: 2 } }] }];
  },

  "clients start other jobs on one upload, and the first start is slow": () =>
    [{ puzzle: "other-scan" }, { options: { note: "a" } }, { label: "two" }].flatMap((other) =>
      [{ input: SLOW }, { folder: { a: SLOW } }].flatMap((input) =>
        [true, false].map((clientHasCode) => {
          const start = (at, differing) => ({ kind: "client", at, ...input, settings: { label: "one", ...differing } });
          return {
            puzzle: "scan",
            clientHasCode,
            actions: [start(0), start(300, other)],
            invokeDelayOf: holdUpFirst(4000, isStart),
          };
        }),
      ),
    ),

  "S3 holds up every heartbeat of a shift, and none of its stand-in's renewals": withSeeds(() => ({
    orchestratorTimeoutSeconds: 60,
    actions: [upload(0, SLOW, SERIAL)],
    delayOf: ({ process, key, sentAt }) =>
      process.role === "orchestrator" && key.endsWith("/job.json") && sentAt > 1000 && sentAt < 52_000 ? 3_600_000 : 0,
  })),

  "an item that is fine shares its solver with one that never ends": () => [planOf(8016)],

  "a packed input must be stored only once, in an encrypted bucket": withSeeds(() => ({
    kms: true,
    actions: [{ kind: "client", input: { ...SLOW, filler: "x".repeat(2 ** 20) }, settings: SERIAL }],
    script: { "cut off": (chance) => chance <= 3, "crash solver": (chance) => chance % 2 === 0 },
    cutOff: { from: 3000, to: 12_000 },
  })),

  "the last write of an orchestrator lands between its stand-in's read and write": () =>
    [3000, 3500, 4000].map((finish) => ({
      stepMs: { finish },
      actions: [upload(0, QUICK)],
      replyDelayOf: ({ process, verb, body }) =>
        (process.role === "stand-in" && verb === "get" ? 2500 : 0) +
        (body?.includes('"succeeded"') ? ALMOST_TIMEOUT_MS : 0),
    })),

  "a start is slow after its listing, and a file arrives": () =>
    ["/model.bin", "/job.json"].map((slowKey) => ({
      files: [{ key: "logs/1.txt", input: QUICK }],
      actions: [{ kind: "client", prefix: "logs/" }, upload(2000, QUICK, {}, "logs/2.txt")],
      delayOf: ({ process, key, sentAt }) =>
        process.invokedAt < 1000 && key.endsWith(slowKey) && sentAt < 15_000 ? 60_000 : 0,
    })),

  "an invoke has taken an upload's job, dies, and is not repeated": withSeeds(() => ({
    actions: [
      upload(0, SLOW, SERIAL),
      { kind: "invoke", key: KEY, once: true },
      { kind: "kill", how: "invoke", at: 6000 },
    ],
  })),

  "a job is cancelled while one invoke works on it and another waits": withSeeds(() => ({
    actions: [
      upload(0, SLOW, SERIAL),
      { kind: "invoke", key: KEY },
      { kind: "invoke", key: KEY, at: 1000 },
      { kind: "cancel", at: 5000 },
    ],
  })),

  "an input is restored while its job is failing for its loss": withSeeds(() => {
    const [key, settings] = ["inputs/scan/a", { ...SERIAL, chunks: 40 }];
    return {
      puzzle: "scan",
      actions: [
        upload(0, SLOW, settings, key),
        upload(2000, { ...QUICK, value: 2 }, {}, key),
        upload(4000, SLOW, settings, key),
      ],
      delayOf: holdUpFirst(
        ALMOST_TIMEOUT_MS,
        ({ key, body }) => key.endsWith("/job.json") && body?.includes("InputChanged"),
      ),
    };
  }),

  "a listing loses its receipt, a file arrives, and both listings end": withSeeds(() => ({
    files: [{ key: "logs/1.txt", input: QUICK }],
    actions: [{ kind: "client", prefix: "logs/" }, upload(5000, QUICK, {}, "logs/2.txt")],
    pageMs: 30_000,
    script: { "cut off": (chance) => chance === 1 },
    cutOff: { from: 1000, to: 20_000 },
  })),

  "an orchestrator is cut off from S3, and can still reach solvers": withSeeds(() => ({
    actions: [{ kind: "client", input: { ...SLOW, size: 300 }, settings: SERIAL }],
    script: { "cut off": () => true },
    cutOff: { from: 3000, to: 50_000 },
  })),

  "S3 is out for longer than an orchestrator lives": withSeeds(() => ({
    orchestratorTimeoutSeconds: 60,
    actions: [upload(0, SLOW, SERIAL)],
    outages: [{ service: "s3", from: 3000, to: 80_000 }],
  })),

  "one shift after another goes on an outage of the solver": withSeeds(() => ({
    orchestratorTimeoutSeconds: 60,
    actions: [upload(0, QUICK)],
    outages: [{ service: "solver", from: 0, to: 200_000 }],
  })),

  "a client waits through many chains of handovers, and files arrive meanwhile": () => [
    { ...LONG_SCAN, actions: [...LONG_SCAN.actions, upload(60_000, QUICK, {}, "logs/2.txt")] },
  ],

  "a job is cancelled while its client begins a new chain of handovers": () =>
    [400_000, 440_000, 480_000, 520_000].map((at) => {
      let starts = 0;
      const invokeDelayOf = (...call) => (isStart(...call) && ++starts > 1 && starts < 6 ? 60_000 : 0);
      return { ...LONG_SCAN, actions: [...LONG_SCAN.actions, { kind: "cancel", at }], invokeDelayOf };
    }),
};
