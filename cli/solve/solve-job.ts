/** Runs the job of `gridfan solve`: it plans in this thread, solves in a pool of threads, and reduces here. */

import { formatBytes } from "../../report/figures.js";
import type { Selection, Workload } from "../../shared/kinds/kind.js";
import type { UserModule } from "../../shared/modules/load.js";
import { type InputFile, shareFile } from "../../shared/reading/sources/input-file.js";
import type { ItemTally } from "../../shared/stages/items/tally.js";
import type { Flags } from "../flags/arguments.js";
import type { Verdict } from "../show/verdict.js";
import { defaultConcurrency, Pool, type PoolSettings } from "./pool/pool.js";
import { startSolveProgress } from "./progress.js";
import { partsInOrder } from "./stages/chunks.js";
import { solverInThisThread } from "./stages/solver.js";

/** About the time in which a thread starts. A job that is over by then has no use for one. */
const THREAD_START_MS = 50;
/** Reading this much takes longer than that, whatever the user's code does. */
const LARGE_INPUT_BYTES = 2 ** 26;

export interface LocalJob {
  selection: Selection;
  modules: readonly UserModule[];
  files: readonly InputFile[];
  /** The warnings from choosing the files. */
  aboutFiles: readonly string[];
}

export type Solved = Verdict & { workload: Workload; tally?: ItemTally };

export async function solveJob(job: LocalJob, flags: Flags): Promise<Solved> {
  const { selection, modules, files } = job;
  const { kind, program, options } = selection;
  const shared = kind.loadsWholeInput ? files.map(shareFile) : [];
  // A user's `parse` may change the bytes that it gets, and each thread must parse them as they were.
  const isUsersOwn = modules.length > 0;
  const wholeInput = isUsersOwn && flags.concurrency !== 1 ? structuredClone(shared) : shared;

  const startedAt = Date.now();
  const workload = await kind.plan(selection, files);
  const concurrency = flags.concurrency ?? defaultConcurrency();
  const bundles = modules.map(({ file, code, packages }) => ({ file, code, packages }));
  const pool = new Pool({
    here: solverInThisThread(selection, workload.solveChunk),
    setup: { name: program.name, options, modules: bundles, wholeInput },
    modules,
    concurrency,
    startThreads: whenToStartThreads(selection, workload, concurrency, Date.now() - startedAt),
  });

  const progress = startSolveProgress();
  const { size } = workload;
  async function* parts(): AsyncIterable<unknown> {
    const detailOf = (done: number): string => (kind.unit ? `${formatBytes(done)} of ${formatBytes(size)}` : "");
    yield* partsInOrder(pool, { selection, workload }, (done) => progress.update(done / size, () => detailOf(done)));
    // The last step may need the threads' memory.
    if (!kind.items) pool.end();
  }

  try {
    const reduced = await workload.reduce(parts());
    if (!("itemPlan" in reduced)) return { status: "succeeded", ...reduced, workload };
    const { solveItems } = await import("./stages/items.js");
    return { ...(await solveItems({ ...job, plan: reduced.itemPlan, pool, progress }, flags)), workload };
  } catch (error) {
    await pool.stop(error);
    throw error;
  } finally {
    pool.end();
    progress.stop();
  }
}

function whenToStartThreads(
  { kind }: Selection,
  { size }: Workload,
  concurrency: number,
  planningMs: number,
): PoolSettings["startThreads"] {
  // One copy of the user's module then does all the work, even if one of its packages would crash in a thread.
  if (concurrency === 1) return "never";
  if (kind.unit === "bytes" && size >= LARGE_INPUT_BYTES) return "at once";
  // A thread must parse the input again, so it takes as long to start as planning did.
  return { afterMs: Math.max(THREAD_START_MS, planningMs) };
}
