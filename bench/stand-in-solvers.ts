/** Runs the real orchestrator against a stand-in for the solvers, and keeps its calls for a real solver to replay. */
import { once } from "node:events";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { json } from "node:stream/consumers";
import { startRuntime } from "../local/runtime.js";
import type { SolverRequest } from "../shared/jobs/solver-messages.js";
import { type Hosted, host, upload } from "./hosted.js";

export interface StandInJob {
  /** The path of each input file, by its key. */
  files: Record<string, string>;
  /** The orchestrator's event. */
  event: object;
  /** What the stand-in gives for every chunk, after `waitMs`. */
  part: unknown;
  waitMs?: number;
  /** The paths of bundled modules. */
  moduleFiles?: string[];
}

export interface Orchestrated {
  orchestrator: Hosted;
  /** The endpoint of the local S3 that has the files. */
  s3: string;
  /** Runs one real solver on all the calls that the orchestrator made, one after the other. */
  replay(s3?: string): Promise<Hosted>;
}

export async function orchestrate<T>(job: StandInJob, use: (job: Orchestrated) => Promise<T>): Promise<T> {
  const { files, event, part, waitMs = 0, moduleFiles } = job;
  const requests: SolverRequest[] = [];
  const solvers = createServer(async (incoming, response) => {
    const call = (await json(incoming)) as SolverRequest;
    requests.push(call);
    setTimeout(() => response.end(JSON.stringify({ cold: false, solved: { ...call.chunk, bytes: 1, part } })), waitMs);
  });
  await once(solvers.listen({ host: "127.0.0.1", port: 0, backlog: 1024 }), "listening");
  const runtime = await startRuntime();
  const endpoints = { s3: runtime.endpoint, lambda: `http://127.0.0.1:${(solvers.address() as AddressInfo).port}` };
  try {
    for (const [key, file] of Object.entries(files)) await upload(runtime.endpoint, key, file);
    const orchestrator = await host("orchestrator", [event], endpoints, moduleFiles);
    const replay = (s3 = endpoints.s3): Promise<Hosted> => host("solver", requests, { ...endpoints, s3 }, moduleFiles);
    return await use({ orchestrator, s3: endpoints.s3, replay });
  } finally {
    solvers.close();
    await runtime.close();
  }
}
