/**
 * A scan of terabytes, under faults. The orchestrator and the client are real. The files only claim their size, so the
 * solver is a model: it takes the time that reading would, and reports the bytes that its request tells it to read.
 */
import { sizeOf } from "../../shared/contract/chunks.js";

const FILES_PER_TERABYTE = 10_000;
/** This is about what one function is reported to get from S3. */
const BYTES_PER_MS = 80_000;
const MS_PER_FILE = 30;
/** The size of a partial result with a hundred counts. */
const PART_BYTES = 1500;

const RATES = {
  storage: 0.01,
  lostReply: 0.005,
  "broken body": 0.005,
  throttle: 0.01,
  "crash solver": 0.01,
  "lost solver reply": 0.001,
};

export function largeScan({ terabytes, concurrency = 800 }) {
  const count = terabytes * FILES_PER_TERABYTE;
  const files = Array.from({ length: count }, (_, index) => {
    // The sizes run from 50 to 150 MB, and each pair adds up to 200 MB.
    const size = 1e8 + (index % 2 ? -1 : 1) * (((index >> 1) * 7_654_321) % 5e7);
    return { key: `logs/${String(index).padStart(6, "0")}.log`, size, input: { value: index, size: 0, bytes: size } };
  });
  const listingMs = 2 * count;
  const solvingMs = (count * 1e8) / BYTES_PER_MS / concurrency;
  return {
    // The kill and the outage are timed for the solving. Under a seed that leaves a page of the listing unanswered for
    // two minutes, they would strike the listing instead.
    seed: 2,
    files,
    concurrency,
    pageMs: 2000,
    rates: RATES,
    outages: [{ service: "s3", from: listingMs + 0.6 * solvingMs, to: listingMs + 0.6 * solvingMs + 30_000 }],
    actions: [
      { kind: "client", prefix: "logs/" },
      { kind: "kill", at: listingMs + 0.3 * solvingMs + 10_000 },
    ],
    mostSteps: 200 * count,
    solverIn: modelOfSolver,
    rightAnswer: (_puzzle, listed, code, note) => {
      const stretches = listed.map(({ name, input }) => ({
        file: name,
        first: 0,
        next: input.bytes,
        sum: input.bytes,
      }));
      return { sum: terabytes * 1e12, code, note, stretches };
    },
  };
}

function modelOfSolver(process) {
  return async ({ chunk, source, startInFirstFile }) => {
    let [first, left] = [startInFirstFile, sizeOf(chunk)];
    const stretches = source.files.map(({ name, size }) => {
      const stretch = { file: name, first, next: Math.min(size, first + left), sum: Math.min(size - first, left) };
      [first, left] = [0, left - stretch.sum];
      return stretch;
    });
    process.compute(sizeOf(chunk) / BYTES_PER_MS + stretches.length * MS_PER_FILE);
    const part = { total: [{ pad: "x".repeat(PART_BYTES), stretches }], notes: [] };
    const fetched = { requests: stretches.length + 1, bytes: sizeOf(chunk) };
    return { solved: { ...chunk, bytes: JSON.stringify(part).length, part }, cold: false, fetched };
  };
}

/** What the scan took, by the simulation's own count. */
export function figuresOf({ actions: [{ result, endedAt }], counts, lambda, model }) {
  return {
    status: result.status,
    seconds: Math.round(endedAt / 1000),
    estimatedCostUsd: result.stats.estimatedCostUsd,
    lambdaBillUsd: lambda.billUsd,
    chunks: result.stats.chunks,
    solverCalls: counts["invoke solver"],
    orchestrators: lambda.invocations.filter(({ role }) => role === "orchestrator").length,
    listings: model.listings.filter(({ isFirstPage }) => isFirstPage).length,
    requestsOfOrchestrators: counts["s3 requests of the orchestrator"],
    requestsOfTheClient: counts["s3 requests of the user"],
  };
}
