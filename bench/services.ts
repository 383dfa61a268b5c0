/** Benchmarks of batches that call the service of `examples/load`, which takes 20 ms for a request. */
import { strictEqual } from "node:assert";
import { spawn } from "node:child_process";
import { randomUUID } from "node:crypto";
import { once } from "node:events";
import type { Result } from "../shared/contract/result.js";
import { distPath } from "../shared/dist-path.js";
import { runAfresh } from "./batches.js";
import { inputFile } from "./inputs.js";
import { print } from "./measure.js";

const example = (name: string): string => distPath("..", "examples", "load", name);
const NO_LIMIT = 1e6;

/** What the service has seen. */
interface Counts {
  orders: number;
  requests: number;
  throttled: number;
  firstAt: number;
  lastAt: number;
}

interface Load {
  rows: number;
  /** The service's limit. */
  limit: number;
  /** What replaces the example's settings, as source. */
  settings: string;
  concurrency: number;
}

async function load({ rows, limit, settings, concurrency }: Load): Promise<Counts & Pick<Result, "stats">> {
  const service = spawn(process.execPath, [example("service.js"), "0", String(limit)], {
    stdio: ["ignore", "pipe", "inherit"],
  });
  try {
    const [url] = /http:\S+/.exec(String((await once(service.stdout, "data"))[0])) ?? [""];
    const source = `import load from ${JSON.stringify(example("batch.ts"))}; export default { ...load, ${settings} };`;
    const lines = Array.from({ length: rows }, (_, row) => `A${String(row).padStart(6, "0")},100\n`);
    const [module, input] = [
      inputFile(`${randomUUID()}.ts`, source),
      inputFile("orders.csv", `order,cents\n${lines.join("")}`),
    ];
    const { stats } = runAfresh(input, module, "--concurrency", String(concurrency), "--option", `url=${url}`);
    const counts = (await (await fetch(url)).json()) as Counts;
    strictEqual(counts.orders, rows);
    return { ...counts, stats };
  } finally {
    service.kill();
  }
}

/** A minute of single calls at the service's limit, with 16 solvers allowed. */
export async function benchRate(): Promise<void> {
  const limit = 200;
  const seen = await load({ rows: 60 * limit, limit, settings: `groupSize: 1, perSecond: ${limit}`, concurrency: 16 });
  const rate = (1000 * seen.requests) / (seen.lastAt - seen.firstAt);
  print("calls a second, from the first to the last", rate.toFixed(1), `${(rate / limit).toPrecision(3)} × the limit`);
  print("answers of 429", String(seen.throttled));
  print("solvers that were started", String(seen.stats.coldStarts));
}

/** The same rows one at a time and 25 at a time, on two solvers with no limit on the rate. */
export async function benchGroups(): Promise<void> {
  const timeOf = async (groupSize: number): Promise<number> => {
    const settings = `groupSize: ${groupSize}, perSecond: undefined`;
    return (await load({ rows: 5000, limit: NO_LIMIT, settings, concurrency: 2 })).stats.durationMs;
  };
  const [singleMs, groupedMs] = [await timeOf(1), await timeOf(25)];
  print("5,000 rows, one in a call", `${(singleMs / 1000).toFixed(1)} s`);
  print("  25 in a call", `${(groupedMs / 1000).toFixed(1)} s`, `${(singleMs / groupedMs).toPrecision(3)} × as fast`);
}
