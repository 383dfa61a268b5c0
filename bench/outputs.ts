/** Benchmarks of outputs that remember: what a long history costs a small job, and what millions of keys cost. */
import { deepStrictEqual } from "node:assert";
import pMap from "p-map";
import { compileModules } from "../bundling/compile.js";
import { BUCKET, FUNCTION_NAMES } from "../local/identity.js";
import { type Runtime, startRuntime } from "../local/runtime.js";
import type { BatchAnswer } from "../shared/contract/items.js";
import type { Result } from "../shared/contract/result.js";
import { distPath } from "../shared/dist-path.js";
import { formatCount } from "../shared/wording/counts.js";
import { print, summarise, type Timing, times } from "./measure.js";
import { peakMbOf } from "./scan-memory.js";

const [JOBS, FILES, ROWS_PER_FILE] = [365, 10_000, 10];
/** It covers every distance from the log's summary several times. */
const ROUNDS = 24;

interface Measured {
  ms: number;
  requests: number;
  costUsd: number;
}

/** A local runtime with the batch of orders, which the benchmark invokes directly. */
class Stack {
  #requests = 0;

  private constructor(readonly runtime: Runtime) {
    runtime.server.on("request", () => this.#requests++);
  }

  static async start(hasKey: boolean): Promise<Stack> {
    const modules = compileModules([distPath("..", "bench", "order-batch.ts")]);
    return new Stack(await startRuntime({ modules, environment: hasKey ? { KEYED: "1" } : {} }));
  }

  async put(key: string, orders: readonly number[]): Promise<void> {
    const body = `order,cents\n${orders.map((order) => `A${order},100\n`).join("")}`;
    const response = await fetch(`${this.runtime.endpoint}/${BUCKET}/${key}`, { method: "PUT", body });
    if (!response.ok) throw new Error(await response.text());
  }

  /** Throws unless the job calls this many items. */
  async run(request: object, items: number): Promise<Measured> {
    const [startedAt, before] = [performance.now(), this.#requests];
    const url = `${this.runtime.endpoint}/2015-03-31/functions/${FUNCTION_NAMES.orchestrator}/invocations`;
    const response = await fetch(url, { method: "POST", body: JSON.stringify({ program: "orders", ...request }) });
    const { error, answer, stats } = (await response.json()) as Result;
    deepStrictEqual([error, (answer as BatchAnswer | undefined)?.items], [undefined, items]);
    return { ms: performance.now() - startedAt, requests: this.#requests - before, costUsd: stats.estimatedCostUsd };
  }
}

const ordersFrom = (first: number, count: number): number[] => Array.from({ length: count }, (_, at) => first + at);

export async function benchOutputHistory(): Promise<void> {
  for (const hasKey of [false, true]) {
    const stack = await Stack.start(hasKey);
    const putFile = (file: number, folder: string): Promise<void> =>
      stack.put(`days/${folder}/${file}.csv`, ordersFrom(file * ROWS_PER_FILE, ROWS_PER_FILE));
    for (let day = 0; day < JOBS; day++) {
      const [first, end] = [day, day + 1].map((each) => Math.floor((each * FILES) / JOBS));
      await pMap(ordersFrom(first, end - first), (file) => putFile(file, String(day)), { concurrency: 4 });
      await stack.run({ prefix: `days/${day}/`, into: "year" }, (end - first) * ROWS_PER_FILE);
    }
    const [fresh, later, listed]: Measured[][] = [[], [], []];
    for (let file = FILES; file < FILES + ROUNDS; file++) {
      await putFile(file, "new");
      const key = `days/new/${file}.csv`;
      fresh.push(await stack.run({ key, into: `only-${file}` }, ROWS_PER_FILE));
      later.push(await stack.run({ key, into: "year" }, ROWS_PER_FILE));
    }
    for (let file = FILES + ROUNDS; file < FILES + ROUNDS + 4; file++) {
      await putFile(file, "new");
      listed.push(await stack.run({ prefix: "days/", into: "year" }, ROWS_PER_FILE));
    }
    print(`one file, ${hasKey ? "with" : "without"} a key: a fresh output`, summarise(fresh.map(({ ms }) => ms)));
    printAgainst("  after 365 jobs and 10,000 files", later, fresh);
    printAgainst("  the same, with all of those listed", listed, fresh);
    await stack.runtime.close();
  }
}

function printAgainst(label: string, samples: readonly Measured[], fresh: readonly Measured[]): void {
  const of = (some: readonly Measured[], field: keyof Measured): Timing => summarise(some.map((each) => each[field]));
  const ratios = (["ms", "requests", "costUsd"] as const).map((field, index) =>
    times(of(samples, field), of(fresh, field), ["the time", "the requests", "the estimated cost"][index]),
  );
  print(label, of(samples, "ms"), ratios.join(", "));
}

/** The memory is the peak of each function so far. */
export async function benchOutputKeys(): Promise<void> {
  for (const count of [500_000, 5_000_000]) {
    const plain = await Stack.start(false);
    const orders = ordersFrom(0, count - 2000);
    await plain.put("orders.csv", orders);
    const withoutKey = await plain.run({ key: "orders.csv", into: "orders" }, orders.length);
    await plain.runtime.close();
    print(`${formatCount(count)} rows, without a key`, `${(withoutKey.ms / 1000).toFixed(1)} s`);

    const stack = await Stack.start(true);
    async function measure(
      label: string,
      key: string,
      inFile: readonly number[],
      items: number,
      into = "orders",
    ): Promise<void> {
      await stack.put(key, inFile);
      const { ms } = await stack.run({ key, into }, items);
      const memory = `orchestrator ${peakMbOf("orchestrator")} MB, solver ${peakMbOf("solver")} MB`;
      print(`  ${label}`, `${(ms / 1000).toFixed(1)} s`, `${(ms / withoutKey.ms).toPrecision(3)} × that; ${memory}`);
    }
    await measure("with a key", "orders.csv", orders, orders.length);
    await measure("then a file of 1,000 new rows", "more.csv", ordersFrom(count, 1000), 1000);
    const step = Math.floor(orders.length / 1000);
    const mixed = orders.flatMap((order) =>
      order % step === 0 && order < 1000 * step ? [order, 2 * count + order] : order,
    );
    await measure("then the first file, with 1,000 rows mixed in", "orders.csv", mixed, 1000);
    // This is the worst case, since each new row is a range of its own.
    const odd = orders.filter((order) => order % 2 === 1);
    await stack.put("odd.csv", odd);
    await stack.run({ key: "odd.csv", into: "halves" }, odd.length);
    await measure("a file in which every other row is done", "all.csv", orders, odd.length, "halves");
    await stack.runtime.close();
  }
}
