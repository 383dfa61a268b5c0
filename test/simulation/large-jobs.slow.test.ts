/** Jobs of many bytes, long steps and slow listings. All times are virtual. */
import { describe, expect, test } from "vitest";
import { figuresOf, largeScan } from "./large-scan.js";
import { rightSum } from "./puzzles.js";
import { KEY, MINUTE, QUICK, simulate, simulateBroken, upload } from "./scenario.js";

const GB = 2 ** 30;
const scanLogs = (settings, more) => ({ kind: "client", prefix: "logs/", settings, ...more });
const logs = (count, input = QUICK) =>
  Array.from({ length: count }, (_, index) => ({ key: `logs/${index}.txt`, input }));
const orchestratorsOf = ({ lambda }) => lambda.invocations.filter(({ role }) => role === "orchestrator");

/** A scan of 100 GB in a quiet account, whose solvers are a model. */
function hundredGigabytes(actions, fileFields = () => ({})) {
  const { files, solverIn, rightAnswer } = largeScan({ terabytes: 0.1 });
  return {
    files: files.map((file, index) => ({ ...file, ...fileFields(index) })),
    solverIn,
    rightAnswer,
    concurrency: 20,
    actions,
  };
}

test("a terabyte in 10,000 files is scanned under faults, with calls in proportion", async () => {
  const { world, solverCalls } = await simulate(largeScan({ terabytes: 1 }));
  const figures = figuresOf(world);
  expect(figures).toMatchObject({ status: "succeeded", listings: 1 });
  // Each of the 800 solvers loses one chunk to the death of the orchestrator, and may lose another to the outage.
  expect(figures.solverCalls).toBeLessThan(1.05 * figures.chunks + 3 * 800);
  expect(figures.requestsOfOrchestrators).toBeLessThan(4 * figures.seconds);
  expect(Math.max(...solverCalls.map(({ event }) => event.source.files.length))).toBeLessThanOrEqual(3);
});

describe("the death of an orchestrator", () => {
  test("is made good within seconds in a scan of 100 GB", async () => {
    const { world, status } = await simulate(hundredGigabytes([scanLogs(), { kind: "kill", at: 20_000 }]));
    const [{ runs }] = world.model.jobs.values();
    expect([status, runs[0].shifts.at(-1).at < 20_000 + 12_000]).toEqual(["succeeded", true]);
  });

  test("shows as stalled within seconds, even in the middle of a long step", async () => {
    const looks = [15_000, 40_000].map((at) => ({ kind: "status", at }));
    const { world } = await simulate({
      stepMs: { finish: 5 * MINUTE },
      actions: [upload(QUICK), ...looks, { kind: "kill", at: 20_000 }],
    });
    const [[before], [after]] = world.actions.slice(1, 3).map(({ result }) => result);
    expect([before.reducing, before.stalled, after.reducing, after.stalled]).toEqual([
      true,
      undefined,
      undefined,
      true,
    ]);
  });

  test.each([
    ["input", { ...upload({ ...QUICK, value: 2 }), at: 6000 }],
    ["code", { kind: "deploy", at: 6000, code: 2, gapMs: 0 }],
  ])("leaves a job whose %s is then replaced as superseded, with nobody looking", async (_what, replacing) => {
    const actions = [upload({ ...QUICK, msPerUnit: 200 }, { concurrency: 1 }), { kind: "kill", at: 5000 }, replacing];
    const { world, jobId, error, writtenAt } = await simulate({ actions });
    expect([error.code, writtenAt < 70_000]).toEqual(["Superseded", true]);
    expect(world.s3.json(`results/by-id/${jobId}.json`).error).toEqual(error);
  });

  test("leaves an invoke's job as superseded once its input is replaced, and as stalled before", async () => {
    const key = "kept/a";
    const { world } = await simulate({
      files: [{ key, input: { ...QUICK, msPerUnit: 200 } }],
      actions: [
        { kind: "invoke", key, settings: { puzzle: "scan" }, once: true },
        { kind: "kill", at: 3000 },
        { kind: "status", at: MINUTE },
        { kind: "upload", key, input: QUICK, at: 2 * MINUTE },
      ],
    });
    expect(world.actions[2].result).toMatchObject([{ status: "running", stalled: true }]);
    expect(world.lastLook).toMatchObject([{ status: "failed", error: { code: "Superseded" } }]);
  });
});

describe("a step that keeps the thread", () => {
  test("runs once while others wait, and the stats keep the solvers' work", async () => {
    const told = [];
    const client = { kind: "client", key: "inputs/scan/a", at: 100, onProgress: ({ reducing }) => told.push(reducing) };
    const { world, stats, solverCalls } = await simulate({
      puzzle: "scan",
      stepMs: { merge: 20_000, finish: 20_000 },
      actions: [
        { ...upload(QUICK, { chunks: 4 }), key: "inputs/scan/a" },
        client,
        { kind: "invoke", key: "inputs/scan/a" },
      ],
    });
    const [{ runs }] = world.model.jobs.values();
    expect(runs[0].shifts.filter(({ process }) => process.how !== "start")).toHaveLength(1);
    expect([stats.invocations, solverCalls.length, told.includes(true)]).toEqual([4, 4, true]);
  });

  test("in merges that outlast every invocation fails the job with that diagnosis", async () => {
    const actions = [scanLogs({ chunks: 12 })];
    const { error } = await simulate({
      orchestratorTimeoutSeconds: 60,
      stepMs: { merge: 7000 },
      files: logs(1),
      actions,
    });
    expect(error).toMatchObject({
      code: "NoProgress",
      message: expect.stringMatching(/^every chunk is solved.*fewer --chunks/),
    });
  });

  test("and begins too late in an invocation is left to the next, which has the time", async () => {
    const input = { value: 1, size: 6, chunkSize: 1, msPerUnit: 100_000 };
    const { world } = await simulateBroken({
      stepMs: { finish: 10 * MINUTE },
      actions: [upload(input, { concurrency: 1 })],
    });
    expect(world.s3.json("results/sum/a.json")).toMatchObject({ status: "succeeded", stats: { invocations: 6 } });
  });

  test("for good fails the job within 15 minutes, and costs one orchestrator", async () => {
    const { world, published, writtenAt } = await simulate({ stepMs: { finish: Infinity }, actions: [upload(QUICK)] });
    expect(published.error).toMatchObject({
      code: "NoProgress",
      message: expect.stringMatching(/busy for 8\d\d s.*may loop/),
    });
    expect([writtenAt < 15 * MINUTE, world.lambda.billUsd < 0.04]).toEqual([true, true]);
  });
});

describe("a listing", () => {
  test("of 20 s makes one job, although files arrive and the job meets its cost limit", async () => {
    const arriving = [3000, 8000, 13_000, 18_000].map((at) => ({
      kind: "upload",
      at,
      key: `logs/0-${at}.txt`,
      input: QUICK,
    }));
    const counted = [];
    const onProgress = ({ filesListed }) => filesListed !== undefined && counted.push(filesListed);
    const actions = [scanLogs({ maxCostUsd: 1e-5, chunks: 50, concurrency: 1 }, { onProgress }), ...arriving];
    // The start takes a moment over the job's record, so that the client is sure to see the listing's last count.
    const delayOf = ({ process, verb, key }) =>
      process.how === "start" && verb === "put" && /job\.json$/.test(key) ? 1500 : 0;
    const { world, error } = await simulate({ files: logs(10), pageSize: 2, pageMs: 4000, actions, delayOf });
    expect([error.code, world.model.jobs.size, orchestratorsOf(world).length]).toEqual(["CostLimit", 1, 2]);
    expect([world.model.listings.filter(({ isFirstPage }) => isFirstPage).length, counted]).toEqual([
      1,
      [0, 2, 4, 6, 8, 10],
    ]);
  });

  test("is made once although every reply to the start is lost at first", async () => {
    const script = { "lost orchestrator reply": (chance) => chance <= 3 };
    const { world, status } = await simulate({ files: logs(3), pageMs: 20_000, script, actions: [scanLogs()] });
    expect([status, world.model.listings.length]).toEqual(["succeeded", 1]);
  });

  test.each([6000, 120_000])("whose one page takes %i ms is waited for", async (pageMs) => {
    const { world, answer } = await simulate({ files: logs(3), pageMs, actions: [scanLogs()] });
    expect([answer.sum, world.model.listings.length]).toEqual([3 * rightSum(QUICK, 1), 1]);
  });

  const SLOW = { pageSize: 1, pageMs: 100_000 };
  const invokeOnce = { kind: "invoke", prefix: "logs/", once: true };

  test.each([
    ["a start", [scanLogs()], 20],
    ["an invoke", [invokeOnce], 20],
    ["a start whose second orchestrator dies", [scanLogs(), { kind: "kill", at: 1_050_000 }], 23],
    ["an invoke whose second orchestrator dies", [invokeOnce, { kind: "kill", at: 1_050_000 }], 23],
  ])("that outlasts an orchestrator goes on where it was, for %s", async (_, actions, pages) => {
    const { world, answer } = await simulate({ files: logs(20), ...SLOW, actions });
    expect([answer.sum, world.model.listings.length]).toEqual([20 * rightSum(QUICK, 1), pages]);
  });

  test("that outlasts ten orchestrators fails with a remedy, and is not begun again", async () => {
    const { world } = await simulate({ files: logs(90), ...SLOW, actions: [scanLogs()] });
    expect(world.actions[0].error).toMatchObject({
      code: "LimitExceeded",
      message: expect.stringMatching(/longer prefix/),
    });
    expect(orchestratorsOf(world)).toHaveLength(10);
  });
});

test("parts that pass their limit name a number of chunks, and a run with that number succeeds", async () => {
  const input = { value: 1, size: 40, chunkSize: 1, padBytes: 8 * 2 ** 20 };
  const again = { kind: "invoke", at: MINUTE, key: KEY, settings: { chunks: 3 } };
  const { world } = await simulate({ actions: [upload(input), { kind: "status", at: MINUTE / 2 }, again] });
  const [{ error, jobId }] = world.actions[1].result;
  expect(error).toMatchObject({ code: "LimitExceeded", message: expect.stringMatching(/256 MiB.*--chunks 3\b/) });
  expect(world.actions[2].result).toMatchObject({ jobId, answer: { sum: rightSum(input, 1) }, stats: { chunks: 3 } });
});

describe("a gzip file that is too slow for one solver", () => {
  const tooSlow = { value: 1, size: 2000, msPerUnit: 100, gzip: true };
  const timeouts = (calls) => calls.filter(({ outcome }) => outcome.kind === "timeout");

  test("has one chunk, is tried twice, and is named", async () => {
    const files = [...logs(2), { key: "logs/0z.gz", input: tooSlow }];
    const { error, solverCalls } = await simulate({ files, actions: [scanLogs({ chunks: 8 })] });
    expect(error.message).toMatch(
      /^"0z.gz" is gzipped, so it cannot be cut.*timed out twice.*smaller files.*solverTimeout/,
    );
    expect([timeouts(solverCalls).length, solverCalls.length]).toEqual([2, 4]);
  });

  test.each([900, 160])(
    "is known by its bytes if its name does not tell, in shifts of %i s",
    async (orchestratorTimeoutSeconds) => {
      const files = [{ key: "logs/big", input: tooSlow }];
      const { error, solverCalls } = await simulate({
        files,
        orchestratorTimeoutSeconds,
        actions: [scanLogs({ chunks: 4 })],
      });
      expect([error.message, timeouts(solverCalls).length]).toEqual([expect.stringMatching(/^"big" is gzipped/), 2]);
    },
  );

  test("is cut after all if only its name says gzip", async () => {
    const files = [{ key: "logs/big.gz", input: { ...tooSlow, gzip: false } }];
    expect((await simulate({ files, actions: [scanLogs()] })).answer.sum).toBe(rightSum(tooSlow, 1));
  });
});

describe("storage classes", () => {
  const feeOf = (dollarsPerGb) => (dollarsPerGb * 1e11) / GB;

  test.each([
    ["STANDARD_IA", 0.01],
    ["ONEZONE_IA", 0.01],
    ["GLACIER_IR", 0.03],
  ])("the fees of %s are in the estimate", async (storageClass, dollarsPerGb) => {
    const plain = await simulate(hundredGigabytes([scanLogs()]));
    const cold = await simulate(hundredGigabytes([scanLogs()], () => ({ storageClass })));
    expect(cold.jobId).toBe(plain.jobId);
    expect(cold.stats.estimatedCostUsd - plain.stats.estimatedCostUsd).toBeCloseTo(feeOf(dollarsPerGb), 1);
  });

  test("fees that pass the cost limit fail the job before any solver runs", async () => {
    const half = (index) => (index < 500 ? { storageClass: "GLACIER_IR" } : {});
    const { error, solverCalls } = await simulate(hundredGigabytes([scanLogs({ maxCostUsd: 1 })], half));
    expect([error.code, error.message, solverCalls]).toEqual(["CostLimit", expect.stringContaining("about $1.40"), []]);
  });

  test("a job that is started again goes by the classes that its files have by then", async () => {
    const input = { ...QUICK, size: 50_000, msPerUnit: 0 };
    const files = logs(40, input).map((file) => ({ ...file, storageClass: "GLACIER_IR" }));
    const moving = logs(40, input).map((file) => ({ kind: "upload", at: MINUTE, ...file }));
    const settings = { maxCostUsd: 0.0006 };
    const { world } = await simulate({
      files,
      actions: [scanLogs(settings), scanLogs(settings, { at: 2 * MINUTE }), ...moving],
    });
    const [first, second] = world.actions.map(({ result }) => result);
    expect([first.error.message, second.jobId, second.status]).toEqual([
      expect.stringMatching(/to retrieve/),
      first.jobId,
      "succeeded",
    ]);
  });

  test.each([
    ["a scan's solvers", "scan", {}, 1],
    ["an orchestrator that scans by itself", "scan", { accountConcurrency: 1 }, 1],
    ["a puzzle's orchestrator and its one solver", "sum", {}, 2],
  ])("one object's fee is counted for %s", async (_who, puzzle, account, reads) => {
    const costIn = async (storageClass) => {
      const uploading = {
        ...upload(QUICK, { concurrency: 1, chunks: puzzle === "scan" ? 1 : 6 }),
        key: `inputs/${puzzle}/a`,
        storageClass,
      };
      return (await simulate({ ...account, actions: [uploading] })).stats.estimatedCostUsd;
    };
    // So small an object costs only the higher price of a request.
    expect(((await costIn("GLACIER_IR")) - (await costIn())) / 9.6e-6).toBeCloseTo(reads, 1);
  });

  test("an attempt that crashes pays its fee, and one that is throttled or refused does not", async () => {
    const extraFees = async (fault) => {
      const costIn = async (storageClass) => {
        const uploading = {
          ...upload({ ...QUICK, msPerUnit: 100 }, { chunks: 1 }),
          key: "inputs/scan/a",
          storageClass,
        };
        return (await simulate({ script: { [fault]: (chance) => chance <= 2 }, actions: [uploading] })).stats
          .estimatedCostUsd;
      };
      return Math.round(((await costIn("GLACIER_IR")) - (await costIn())) / 9.6e-6) - 1;
    };
    expect([await extraFees("crash solver"), await extraFees("throttle"), await extraFees("refusal")]).toEqual([
      2, 0, 0,
    ]);
  });

  test("a resumed scan is refused only for the fees of what is left", async () => {
    const half = feeOf(0.01) / 2;
    const actions = [
      scanLogs(),
      { kind: "cancel", at: 50_000 },
      scanLogs({ maxCostUsd: 1.1 * half }, { at: 2 * MINUTE }),
    ];
    const { status } = await simulate(hundredGigabytes(actions, () => ({ storageClass: "STANDARD_IA" })));
    expect(status).toBe("succeeded");
  });

  test("fees count towards the cost limit while the job runs", async () => {
    const limit = feeOf(0.01) + 0.005;
    const { error, stats } = await simulate(
      hundredGigabytes([scanLogs({ maxCostUsd: limit })], () => ({ storageClass: "STANDARD_IA" })),
    );
    expect([error.message, stats.estimatedCostUsd < limit + 0.002]).toEqual([
      expect.stringMatching(/has reached the limit/),
      true,
    ]);
  });

  test("archived files are named before any solver runs, and the same job succeeds once they are back", async () => {
    const files = logs(9).map((file, index) => ({ ...file, storageClass: index > 1 ? "GLACIER" : undefined }));
    const restoring = logs(9).map((file) => ({ kind: "upload", at: MINUTE, ...file }));
    const { world, solverCalls } = await simulate({
      files,
      actions: [scanLogs(), scanLogs({}, { at: 2 * MINUTE }), ...restoring],
    });
    const [first, second] = world.actions.map(({ result }) => result);
    expect(first.error).toMatchObject({
      code: "InputArchived",
      message: expect.stringMatching(/^"2.txt", .* and 2 more under "logs\/" are archived/),
    });
    expect([second.jobId, second.status, solverCalls[0].from > 2 * MINUTE]).toEqual([first.jobId, "succeeded", true]);
  });
});
