/**
 * Hands the tasks of `gridfan solve` to solvers, in the order in which they were asked for.
 *
 * Starting a thread takes longer than a small job does. So the main thread is the only solver at first, and starts
 * threads only if the job goes on. It steps back once one of them is ready, and is then free to merge, to show progress
 * and to hear Ctrl-C. If the program cannot be loaded in a thread, the main thread does all the work.
 */

import { availableParallelism, totalmem } from "node:os";
import { JobError } from "../../../shared/errors/errors.js";
import type { UserModule } from "../../../shared/modules/load.js";
import { afterStrayRejections, failedOutsideSteps } from "../../../shared/modules/supervise.js";
import { interruption } from "../../interruption.js";
import type { Solver } from "../stages/task.js";
import type { ThreadSetup } from "./messages.js";
import { Thread } from "./thread.js";

export interface PoolSettings {
  setup: ThreadSetup;
  modules: readonly UserModule[];
  /** The most tasks that run at once, if the user has said so. */
  concurrency?: number;
}

/** "at once" is for a job that is known to be long. The main thread then takes no task. */
export type ThreadStart = "at once" | { afterMs: number };

interface Task {
  start(solver: Solver): Promise<void>;
  reject(error: unknown): void;
}

/** One thread for each core, as far as half of the memory allows. Each may need as much as this process has so far. */
function defaultConcurrency(): number {
  const memory = Math.min(totalmem(), process.constrainedMemory() || Number.POSITIVE_INFINITY);
  return Math.max(1, Math.min(availableParallelism(), Math.floor(memory / 2 / process.memoryUsage.rss())));
}

export class Pool {
  concurrency = 1;
  readonly #threads: Thread[] = [];
  readonly #waiting: Task[] = [];
  readonly #running = new Map<Solver, Task>();
  /** The solver of the main thread. */
  #here!: Solver;
  #timer: NodeJS.Timeout | undefined;
  #mayStartThreads = false;
  #awaitsThreads = false;
  #isLent = false;
  #stoppedBy: { error: unknown } | undefined;
  /** Aborting it gives Ctrl-C its usual effect again. */
  #listening: AbortController | undefined;

  constructor(private readonly settings: PoolSettings) {}

  /** Call it before the first task, once the job is planned, when it shows how much memory a thread will need. */
  open(here: Solver, start: ThreadStart): void {
    this.#here = here;
    this.concurrency = this.settings.concurrency ?? defaultConcurrency();
    // One copy of the user's module then does all the work, even if one of its packages would crash in a thread.
    if (this.concurrency === 1) return;
    const allowThreads = (): void => {
      this.#mayStartThreads = true;
      this.#dispatch();
    };
    this.#awaitsThreads = start === "at once";
    if (start === "at once") allowThreads();
    else this.#timer = setTimeout(allowThreads, start.afterMs).unref();
  }

  /** Calls `work` once a solver is free, and keeps that solver for it until it has ended. */
  run<T>(work: (solver: Solver) => Promise<T>): Promise<T> {
    if (this.#stoppedBy) return Promise.reject(this.#stoppedBy.error);
    return new Promise((resolve, reject) => {
      this.#waiting.push({ start: (solver) => work(solver).then(resolve, reject), reject });
      this.#dispatch();
    });
  }

  /** Call it before this thread runs the user's code outside a task, and call what it returns after that. */
  async lendMainThread(): Promise<() => void> {
    // A signal that has come would be lost with its listener, so the event loop gets two turns to deliver it.
    for (let turn = 0; turn < 2 && this.#listening; turn++) await new Promise(setImmediate);
    if (this.#stoppedBy) throw this.#stoppedBy.error;
    const setLent = (isLent: boolean): void => {
      this.#isLent = isLent;
      this.#listenIfFree();
    };
    setLent(true);
    return () => setLent(false);
  }

  /** Call it once all tasks have ended. */
  end(): void {
    clearTimeout(this.#timer);
    this.#listening?.abort();
    for (const thread of this.#threads.splice(0)) thread.end();
  }

  /** Rejects every task with an error. When this resolves, no thread is left that could write a file. */
  async stop(error: unknown): Promise<void> {
    this.#stoppedBy ??= { error };
    clearTimeout(this.#timer);
    for (const task of [...this.#running.values(), ...this.#waiting.splice(0)]) task.reject(this.#stoppedBy.error);
    await Promise.all(this.#threads.map((thread) => thread.kill()));
  }

  #dispatch(): void {
    if (this.#stoppedBy) return;
    if (this.#mayStartThreads) this.#startThreads();
    for (let solver = this.#freeSolver(); solver && this.#waiting.length > 0; solver = this.#freeSolver()) {
      void this.#runOn(solver, this.#waiting.shift() as Task);
    }
    this.#listenIfFree();
  }

  async #runOn(solver: Solver, task: Task): Promise<void> {
    this.#running.set(solver, task);
    // Whoever asks for several tasks in a row gets to ask for all before the first blocks this thread.
    await undefined;
    await task.start(solver);
    // This turn of the event loop also lets the timer fire, and the threads say that they are ready.
    if (solver === this.#here) await afterStrayRejections();
    this.#running.delete(solver);
    this.#dispatch();
  }

  #freeSolver(): Solver | undefined {
    if (this.#running.size >= this.concurrency) return undefined;
    const ready = this.#threads.filter(({ state }) => state === "ready");
    if (ready.length > 0) return ready.find((thread) => !this.#running.has(thread));
    const awaitsThreads = this.#awaitsThreads && this.#threads.some(({ state }) => state === "starting");
    return awaitsThreads || this.#running.has(this.#here) ? undefined : this.#here;
  }

  #startThreads(): void {
    if (this.#waiting.length === 0) return;
    const { setup, modules } = this.settings;
    const wanted = Math.min(this.concurrency, this.#running.size + this.#waiting.length);
    while (this.#threads.length < wanted) {
      const thread = new Thread(setup, {
        onStartEnded: () => this.#dispatch(),
        onDeath: (error) => void this.stop(error),
        explain: (error) => failedOutsideSteps(error, modules),
      });
      this.#threads.push(thread);
    }
  }

  /** A listener is never called while code blocks this thread. So there is one only while it runs none of the user's. */
  #listenIfFree(): void {
    const isFree = !this.#isLent && !this.#running.has(this.#here);
    if (!isFree || !this.#threads.some(({ state }) => state === "ready")) {
      this.#listening?.abort();
      this.#listening = undefined;
    } else if (!this.#listening) {
      this.#listening = new AbortController();
      const interrupted = new JobError({ code: "Interrupted", message: "interrupted, so there is no answer" });
      interruption(this.#listening.signal).addEventListener("abort", () => void this.stop(interrupted));
    }
  }
}
