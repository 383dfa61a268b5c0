/** What it costs the deployed solver to get a scan's bytes: in processor time, and in waiting for S3. */
import { execFile } from "node:child_process";
import { rmSync, statSync } from "node:fs";
import { promisify } from "node:util";
import { compileModules } from "../bundling/compile.js";
import { BUCKET } from "../local/identity.js";
import { distPath } from "../shared/dist-path.js";
import { inputFile } from "./inputs.js";
import { print, summarise, times } from "./measure.js";
import { logFile, stationsFile } from "./scan-inputs.js";
import { examplePath } from "./scans.js";
import { LINK, withSlowLink } from "./slow-link.js";
import { orchestrate, type StandInJob } from "./stand-in-solvers.js";

const ROUNDS = 5;
const BARE_DOWNLOAD = `require("node:http").get(process.argv[1], (reply) => reply.resume().on("end", () => {
  const { user, system } = process.cpuUsage();
  console.log((user + system) / 1000);
}));`;

/** A job of a scan on all the objects under a prefix. `total` is a result of its `map`. */
function scanJob(modulePath: string, paths: string[], total: unknown): StandInJob {
  const [{ code, program }] = compileModules([modulePath]);
  return {
    files: Object.fromEntries(paths.map((path, index) => [`bench/${index}`, path])),
    event: { prefix: "bench/", puzzle: program.name },
    part: { total: [total], notes: [] },
    moduleFiles: [inputFile(`${program.name}.cjs`, code)],
  };
}

/** Each figure is the processor time of whole processes, with their start. */
export async function benchScanCpu(): Promise<void> {
  const file = stationsFile(50_000_000);
  await orchestrate(scanJob(distPath("..", "bench", "count-bytes.ts"), [file], 0), async (job) => {
    const samples = { bare: [] as number[], solver: [] as number[] };
    for (let round = 0; round < ROUNDS; round++) {
      const args = ["-e", BARE_DOWNLOAD, `${job.s3}/${BUCKET}/bench/0`];
      samples.bare.push(Number((await promisify(execFile)(process.execPath, args, { env: {} })).stdout));
      samples.solver.push((await job.replay()).cpuMs);
    }
    const [bare, solver] = [samples.bare, samples.solver].map(summarise);
    const both = { ...solver, median: solver.median + job.orchestrator.cpuMs };
    print(`processor time for ${Math.round(statSync(file).size / 1e6)} MB: a bare download`, bare);
    print("  one solver, for a scan that does nothing", solver, times(solver, bare, "the download's"));
    print("  that solver and the orchestrator", both, times(both, bare, "the download's"));
  });
  rmSync(file);
}

/** One solver works through 400 MB of logs, in files of several sizes, over a simulated link. */
export async function benchSlowLink(): Promise<void> {
  const totalBytes = 400e6;
  const linkTime = { median: totalBytes / LINK.bytesPerMs, spread: 0 };
  for (const fileBytes of [200e3, 3e6, 20e6, totalBytes]) {
    const paths: string[] = Array(Math.round(totalBytes / fileBytes)).fill(logFile(fileBytes));
    const job = scanJob(examplePath("logs"), paths, { lines: 0, levels: {}, firstError: null });
    const { ms } = await orchestrate(job, ({ s3, replay }) => withSlowLink(s3, replay));
    const timing = { median: ms, spread: 0 };
    print(`files of ${fileBytes / 1e6} MB, simulated link`, timing, times(timing, linkTime, "the link's time"));
  }
}
