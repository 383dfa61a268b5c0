/**
 * A scan or a batch of a prefix with very many small files, whose keys are as long as CloudTrail's. The orchestrator, the
 * solvers and the client are real. The files are made up as they are asked for, and so take no memory of the simulation's.
 */
import { World } from "./world.js";

const PREFIX = "logs/";
const FOLDER = `${PREFIX}AWSLogs/111122223333/CloudTrail/us-east-1/2026/03/01/111122223333_CloudTrail_us-east-1_20260301T0000Z_`;
const PAGE_SIZE = 1000;
const DIGITS = 16;

const keyOf = (number) => `${FOLDER}${String(number).padStart(DIGITS, "0")}.json`;
const numberOf = (key) => Number(key.slice(FOLDER.length, FOLDER.length + DIGITS));
const contentOf = (number) => Buffer.from(`{"Records":[{"n":${number}}]}`);
const factsOf = (number) => ({ size: contentOf(number).length, etag: String(number).padStart(32, "0") });

function addFiles(s3, count) {
  const [list, get] = [s3.list.bind(s3), s3.get.bind(s3)];
  s3.list = (query) => {
    if (query.prefix !== PREFIX) return list(query);
    const first = Number(query.token ?? 0);
    const end = Math.min(count, first + PAGE_SIZE);
    const objects = Array.from({ length: end - first }, (_, at) => ({
      key: keyOf(first + at),
      ...factsOf(first + at),
    }));
    // As if it had come over the wire, so that no two keys share their memory.
    return { objects: JSON.parse(JSON.stringify(objects)), folders: [], token: end < count ? String(end) : undefined };
  };
  s3.get = (key, range) => {
    if (!key.startsWith(FOLDER)) return get(key, range);
    const bytes = contentOf(numberOf(key)).subarray(range.start, range.end);
    const pieces = async function* () {
      yield bytes;
    };
    return { etag: factsOf(numberOf(key)).etag, length: bytes.length, body: pieces(), bytes };
  };
}

/** Looks at the memory with each write. The figure has the solvers in it too, and what earlier orchestrators have left. */
function watchMemory(world) {
  const [sizes, peak] = [new Map(), { bytes: 0 }];
  let stored = 0;
  world.on("put", (key, { body }) => {
    // Until now the body has been its writer's.
    peak.bytes = Math.max(peak.bytes, process.memoryUsage.rss() - stored);
    stored += body.length - (sizes.get(key) ?? 0);
    sizes.set(key, body.length);
  });
  return peak;
}

/** The listing takes 2 s a page, and the work about 25 minutes, so with a million files both outlast an orchestrator. */
export async function simulateManyFiles(puzzle, count, plan = {}) {
  const reading = { split: "json", at: "Records" };
  const work = () => world.timeline.current.compute(150);
  const scan = {
    name: "scan",
    ...reading,
    map(block) {
      work();
      return [...block.records()].reduce((sum, { n }) => sum + n, 0);
    },
    merge: (a, b) => a + b,
  };
  const batch = {
    name: "batch",
    ...reading,
    each({ n }) {
      work();
      return n % 1000 === 0 ? n : undefined;
    },
  };
  const world = new World({
    puzzle,
    programs: [scan, batch],
    concurrency: 100,
    pageMs: 2000,
    actions: [{ kind: "client", prefix: PREFIX }],
    mostSteps: 1_000_000 + 100 * count,
    checkers: [],
    keepsNoHistory: true,
    ...plan,
  });
  addFiles(world.s3, count);
  const peak = watchMemory(world);
  await world.run();

  const [{ result, error, records, endedAt }] = world.actions;
  const orchestrators = world.lambda.invocations.filter(({ role }) => role === "orchestrator");
  return {
    violations: world.violations,
    answer: result?.answer,
    error: error ? { code: error.code, message: error.message } : result?.error,
    sumOfRecords: records?.reduce((sum, n) => sum + n, 0),
    minutes: Math.round(endedAt / 60_000),
    listingInvocations: orchestrators.filter(({ process }) => process.hasAskedForListing).length,
    shifts: orchestrators.filter(({ process }) => process.how === "event").length,
    solverCalls: world.counts["invoke solver"],
    peakMbBesidesTheBucket: Math.round(peak.bytes / 2 ** 20),
  };
}
