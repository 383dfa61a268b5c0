import { DEFAULT_PUZZLE, findPuzzle, type Selection, select } from "../../shared/kinds/catalog.js";
import { parseInput, solveWhole } from "../../shared/kinds/puzzle/steps.js";
import { randomName } from "../../shared/random.js";
import type { Backend } from "../backend.js";
import { createClient } from "../client.js";
import { error, type Finding, ok, warning } from "./checks.js";

const MAP = "##..\n...#\n.^..\n....\n....\n..#.\n";
/** A function that was idle for weeks takes nearly two minutes to wake. */
const JOB_TIMEOUT_MS = 150_000;
const OUTAGE_MS = 10_000;

export async function runTinyJob(backend: Backend): Promise<Finding> {
  const client = createClient({
    ...backend,
    giveUpAt: (since) => since + (backend.target === "stack" ? JOB_TIMEOUT_MS : OUTAGE_MS),
  });
  const signal = AbortSignal.timeout(JOB_TIMEOUT_MS);
  // The title makes it a new job, which no stored result can answer.
  const input = Buffer.from(`A check by gridfan doctor, ${randomName(backend.random)}\n${MAP}`);
  const selection = select(findPuzzle(DEFAULT_PUZZLE)) as Selection;
  const expected = JSON.stringify(solveWhole(selection, parseInput(selection, input).model));
  try {
    const {
      jobId,
      status,
      answer,
      stats,
      error: failure,
    } = await (await client.start(input, { signal })).wait({ signal });
    if (status !== "succeeded")
      return error(`job ${jobId} ended as ${failure?.code ?? status} (${failure?.message}); see the functions' logs`);
    if (JSON.stringify(answer) !== expected)
      return error(`job ${jobId} gave ${JSON.stringify(answer)}, not ${expected}; deploy again`);
    if (stats.invocations === 0) return warning(`job ${jobId} was right, but got no solver; check the concurrency`);
    return ok(`job ${jobId} gave the right answer in ${stats.durationMs} ms`);
  } catch (thrown) {
    if (!signal.aborted) throw thrown;
    return error(`a tiny job did not end in ${JOB_TIMEOUT_MS / 1000} s; see gridfan status, and the functions' logs`);
  } finally {
    await client.close();
  }
}
