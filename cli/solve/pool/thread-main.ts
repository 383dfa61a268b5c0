/** The entry point of a thread of `gridfan solve`. It loads the program, and then does one task at a time. */

import { type MessagePort, parentPort, workerData } from "node:worker_threads";
import { type Failure, toError, toFailure } from "../../../shared/errors/errors.js";
import { keepSecret } from "../../../shared/errors/secrets.js";
import { BUILT_IN_PUZZLES } from "../../../shared/kinds/built-in.js";
import { chunkStageOf, findProgram, select, stageOf } from "../../../shared/kinds/catalog.js";
import { loadModules } from "../../../shared/modules/load.js";
import { afterStrayRejections, neverSettled } from "../../../shared/modules/supervise.js";
import { openShared } from "../../../shared/reading/sources/shared-file.js";
import { writerOfUserOutput } from "../../show/user-output.js";
import { solverInThisThread } from "../stages/solver.js";
import type { Solver } from "../stages/task.js";
import type { FromThread, ThreadSetup, ToThread } from "./messages.js";

/** The main thread hears of the bytes that are read in steps of this size, so that it seldom has to wake. */
const PROGRESS_STEP_BYTES = 2 ** 23;
/** The command itself exits after twice this time. */
const LINGER_MS = 500;

const port = parentPort as MessagePort;
const send = (message: FromThread): void => port.postMessage(message);
const awaitingAnswer: ((answer: string | Failure) => void)[] = [];
let unreportedBytes = 0;
let isAtWork = false;

async function prepare({ name, options, modules, variables, wholeInput }: ThreadSetup): Promise<Solver> {
  keepSecret(variables);
  const files = modules.map(({ file }) => file);
  const own = loadModules(files, (_, index) => modules[index]).map(({ program }) => program);
  const selection = select(findProgram(name, [...BUILT_IN_PUZZLES, ...own]), options);
  // A puzzle is planned here too, so that its model is the main thread's even if its `plan` changes it.
  const solveChunk = selection.kind.loadsWholeInput
    ? (await chunkStageOf(selection).plan({ files: wholeInput.map(openShared), warn() {} })).solveChunk
    : await stageOf(selection).prepareSolver({ files: [], packed: false });
  return solverInThisThread(selection, solveChunk);
}

function onMessage(solver: Solver, message: ToThread): void {
  if ("task" in message) void reply(() => solver.run(message.task, message.files.map(openShared), { onRead, ask }));
  else if ("answer" in message) awaitingAnswer.shift()?.(message.answer);
  else end();
}

function end(): void {
  port.close();
  // The timer fires only if the user's code keeps the thread alive. Its listeners for "exit" then still get their turn.
  setTimeout(() => process.exit(), LINGER_MS).unref();
}

async function reply(work: () => Promise<unknown>): Promise<void> {
  isAtWork = true;
  unreportedBytes = 0;
  holdPortIfNeeded();
  const outcome = await work().then(
    (result) => ({ result }),
    (error) => ({ failure: toFailure(error) }),
  );
  // A promise that the user's code has left rejected must end this task, and not the next one or none at all.
  await afterStrayRejections();
  endTask(outcome);
}

/** The thread lives on, since its exit would fail the tasks of other threads too. */
function endTask(outcome: FromThread): void {
  isAtWork = false;
  holdPortIfNeeded();
  send(outcome);
}

/** During a task the port does not keep the thread alive, so a promise that never settles shows as `beforeExit`. */
function holdPortIfNeeded(): void {
  if (isAtWork && awaitingAnswer.length === 0) port.unref();
  else port.ref();
}

function onRead(bytes: number): void {
  unreportedBytes += bytes;
  if (unreportedBytes < PROGRESS_STEP_BYTES) return;
  send({ read: unreportedBytes });
  unreportedBytes = 0;
}

async function ask(question: unknown): Promise<string> {
  const answer = await new Promise<string | Failure>((resolve) => {
    awaitingAnswer.push(resolve);
    holdPortIfNeeded();
    send({ question });
  });
  holdPortIfNeeded();
  if (typeof answer !== "string") throw toError(answer);
  return answer;
}

// A thread's own streams go through the main thread, and would lose what is still on its way when the command ends.
for (const stream of [process.stdout, process.stderr]) stream.write = writerOfUserOutput(workerData.isQuiet);

process.on("beforeExit", () => {
  if (isAtWork) endTask({ failure: toFailure(neverSettled()) });
});

void prepare(workerData).then((solver) => {
  port.on("message", (message: ToThread) => onMessage(solver, message));
  send({ ready: true });
});
