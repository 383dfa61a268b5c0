/** The deployed bundles: how wide the orchestrator fans out, and how much memory each function needs. */
import { once } from "node:events";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { json } from "node:stream/consumers";
import { startRuntime } from "../local/runtime.js";
import { DEFAULTS } from "../shared/aws/deployment.js";
import type { SolverRequest } from "../shared/jobs/solver-messages.js";
import { type Hosted, host, upload } from "./hosted.js";
import { weaveFile } from "./inputs.js";
import { LIMIT_INPUTS } from "./limit-inputs.js";
import { print, summarise, times } from "./measure.js";

interface Orchestrated {
  orchestrator: Hosted;
  /** Runs a real solver on the calls that the orchestrator made. */
  replay(): Promise<Hosted>;
}

/** Runs the real orchestrator against a stand-in for the solvers that only waits, and replies with an empty part. */
async function orchestrate<T>(
  file: string,
  request: object,
  waitMs: number,
  use: (job: Orchestrated) => Promise<T>,
): Promise<T> {
  const requests: SolverRequest[] = [];
  const part = { visited: 0, loops: 0, cells: [], antinodes: 0, harmonics: 0, moves: null, exit: null };
  const solvers = createServer(async (incoming, response) => {
    const call = (await json(incoming)) as SolverRequest;
    requests.push(call);
    setTimeout(() => response.end(JSON.stringify({ cold: false, solved: { ...call.chunk, bytes: 1, part } })), waitMs);
  });
  await once(solvers.listen({ host: "127.0.0.1", port: 0, backlog: 1024 }), "listening");
  const runtime = await startRuntime();
  const endpoints = { s3: runtime.endpoint, lambda: `http://127.0.0.1:${(solvers.address() as AddressInfo).port}` };
  try {
    await upload(runtime.endpoint, "bench", file);
    const orchestrator = await host("orchestrator", [{ key: "bench", ...request }], endpoints);
    return await use({ orchestrator, replay: () => host("solver", requests, endpoints) });
  } finally {
    solvers.close();
    await runtime.close();
  }
}

export async function benchWidth(): Promise<void> {
  const samples: number[] = [];
  for (let round = 0; round < 5; round++) {
    const { ms, reply } = await orchestrate(
      weaveFile(130, "grid"),
      { chunks: 1000, concurrency: 250 },
      1000,
      async (job) => job.orchestrator,
    );
    if (reply.stats?.invocations !== 1000) throw new Error(`expected 1000 invocations: ${JSON.stringify(reply)}`);
    samples.push(ms);
  }
  const timing = summarise(samples);
  print("1,000 chunks of 1 s, 250 in flight", timing, times(timing, { median: 4000, spread: 0 }, "the ideal 4 s"));
}

export async function benchMemory(): Promise<void> {
  const inputs = [
    { name: "list weave 40000", puzzle: "guard", file: () => weaveFile(40_000, "list") },
    ...LIMIT_INPUTS,
  ];
  print(
    "peak resident memory",
    "orchestrator",
    `solver (deployed: ${DEFAULTS.orchestrator.memoryMb} and ${DEFAULTS.solver.memoryMb} MB)`,
  );
  for (const { name, puzzle, file } of inputs) {
    await orchestrate(file(), { puzzle }, 0, async ({ orchestrator, replay }) => {
      const solver = await replay();
      const figure = ({ peakMb, ms }: Hosted): string => `${Math.round(peakMb)} MB, ${(ms / 1000).toFixed(1)} s`;
      print(name, figure(orchestrator), figure(solver));
    });
  }
}
