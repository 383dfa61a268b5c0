/** The executor of `gridfan solve`. It plans and reduces in this thread, and does all else in a pool of threads. */

import type { ListSection } from "../../../shared/contract/list-section.js";
import { toFailure } from "../../../shared/errors/errors.js";
import { factsOf, stageOf } from "../../../shared/kinds/catalog.js";
import type { Selection } from "../../../shared/kinds/kind.js";
import { shareFile, totalSize } from "../../../shared/reading/sources/input-file.js";
import type { Workload } from "../../../shared/stages/chunks.js";
import { throwIfRefused } from "../../../shared/stages/items/pace.js";
import { answerOf } from "../../../shared/stages/items/tally.js";
import { sectionOnItems } from "../../../shared/stages/items/wording.js";
import type { Executor } from "../../../shared/stages/stage.js";
import { runStage } from "../../../shared/stages/stage.js";
import type { Flags } from "../../flags/arguments.js";
import { refuseOutputFlags, refuseOutputOverInput } from "../../flags/overwrite.js";
import { variablesOfFlags } from "../../flags/variables.js";
import type { Verdict } from "../../show/verdict.js";
import type { ThreadStart } from "../pool/pool.js";
import { Pool } from "../pool/pool.js";
import { startSolveProgress } from "../progress.js";
import { partsInOrder } from "./chunks.js";
import type { LocalJob } from "./local-job.js";
import { solverInThisThread } from "./solver.js";

/** About the time in which a thread starts. A job that is over by then has no use for one. */
const THREAD_START_MS = 50;
/** Reading this much takes longer than that, whatever the user's code does. */
const LARGE_INPUT_BYTES = 2 ** 26;

/** A verdict, with what `--draw` and `--report` show beside it. */
export type Solved = Verdict & Pick<Workload, "picture"> & { list?: ListSection };

/** Call it before the input is read. */
export function checkOutputFlags({ program }: Selection, paths: readonly string[], flags: Flags): void {
  if (!factsOf(program).writesOutput) refuseOutputFlags(flags, program.name);
  refuseOutputOverInput(paths, flags, program.name);
}

export async function solveJob(job: Omit<LocalJob, "flags" | "pool" | "progress">, flags: Flags): Promise<Solved> {
  const { selection, modules, files } = job;
  const { kind, program, options } = selection;
  const shared = kind.loadsWholeInput ? files.map(shareFile) : [];
  // A user's `parse` may change the bytes that it gets, and each thread must parse them as they were.
  const isUsersOwn = modules.length > 0;
  const wholeInput = isUsersOwn && flags.concurrency !== 1 ? structuredClone(shared) : shared;

  const bundles = modules.map(({ file, code, packages }) => ({ file, code, packages }));
  const pool = new Pool({
    setup: {
      name: program.name,
      options,
      modules: bundles,
      variables: isUsersOwn ? variablesOfFlags(flags) : {},
      isQuiet: flags.quiet,
      wholeInput,
    },
    modules,
    concurrency: flags.concurrency,
  });
  const progress = startSolveProgress();
  const atWork = { ...job, flags, pool, progress };
  const startedAt = Date.now();
  const warnings: string[] = [];
  const shown: Pick<Solved, "picture" | "list" | "out"> = {};
  const openPool = (work: Pick<Workload, "solveChunk" | "size" | "unit">): void =>
    pool.open(solverInThisThread(selection, work.solveChunk), whenToStartThreads(work, Date.now() - startedAt));

  const executor: Executor = {
    files,
    warn: (more) => warnings.push(...more),

    async solveChunks({ sort }, workload) {
      shown.picture = workload.picture;
      if (sort === "chunks") openPool(workload);
      return partsInOrder(atWork, workload, sort === "chunks");
    },

    async callItems(stage, planItems) {
      const { solveItems, RERUN } = await import("./items.js");
      const solveChunk = await stage.prepareSolver({ files: [], packed: false });
      openPool({ solveChunk, size: totalSize(files), unit: "bytes" });
      const { standing, refusedWaitMs, out, warnings: aboutItems } = await solveItems(atWork, planItems);
      warnings.push(...aboutItems);
      const list = sectionOnItems({ done: standing.counts.items, failed: standing.failed, limit: flags.limit });
      Object.assign(shown, { list, out });
      throwIfRefused(refusedWaitMs, RERUN);
      return answerOf(standing, RERUN);
    },
  };

  try {
    return { status: "succeeded", answer: await runStage(stageOf(selection), executor), warnings, ...shown };
  } catch (error) {
    // Failed items leave an output, which the verdict must name.
    if (shown.list) return { status: "failed", error: toFailure(error), warnings, ...shown };
    await pool.stop(error);
    throw error;
  } finally {
    pool.end();
    progress.stop();
  }
}

function whenToStartThreads({ size, unit }: Pick<Workload, "size" | "unit">, planningMs: number): ThreadStart {
  if (unit === "bytes" && size >= LARGE_INPUT_BYTES) return "at once";
  // A thread must parse the input again, so it takes as long to start as planning did.
  return { afterMs: Math.max(THREAD_START_MS, planningMs) };
}
