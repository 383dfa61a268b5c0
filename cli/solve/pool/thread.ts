/** A thread of `gridfan solve`, as the main thread sees it. */

import type { Worker } from "node:worker_threads";
import { distPath } from "../../../shared/dist-path.js";
import { JobError, systemCode, toError, toFailure } from "../../../shared/errors/errors.js";
import { exitedEarly } from "../../../shared/modules/supervise.js";
import type { InputFile } from "../../../shared/reading/sources/input-file.js";
import { shareFile } from "../../../shared/reading/sources/input-file.js";
import type { Solver, Task, TaskListener } from "../stages/task.js";
import type { FromThread, ThreadSetup, ToThread } from "./messages.js";

export interface ThreadListener {
  /** Is called when the thread is ready, or has failed to start. */
  onStartEnded(): void;
  /** Is called if the user's code ends the thread between two tasks. */
  onDeath(error: unknown): void;
  /** Words an exception that the user's code has thrown outside its steps. */
  explain(error: unknown): JobError;
}

interface Call extends TaskListener {
  resolve(result: unknown): void;
  reject(error: unknown): void;
}

export class Thread implements Solver {
  state: "starting" | "ready" | "ending" | "gone" = "starting";
  readonly #worker: Worker;
  #call: Call | undefined;

  constructor(
    setup: ThreadSetup,
    private readonly listener: ThreadListener,
  ) {
    // The module is not imported, since it would add to the start-up of every quick `solve`.
    const threads = process.getBuiltinModule("node:worker_threads");
    this.#worker = new threads.Worker(distPath("solve-thread.cjs"), { workerData: setup, argv: process.argv.slice(2) })
      .on("message", (message: FromThread) => this.#onMessage(message))
      .on("error", (error) => this.#onError(error))
      .on("exit", (status) => this.#onEnd(exitedEarly(status)));
  }

  run(task: Task, files: InputFile[], listener: TaskListener): Promise<unknown> {
    this.#worker.ref();
    return new Promise((resolve, reject) => {
      this.#call = { resolve, reject, ...listener };
      this.#send({ task, files: files.map(shareFile) });
    });
  }

  /** Lets the thread finish what the user's code has left running, as that code could in the main thread. */
  end(): void {
    if (this.state === "ready") {
      this.state = "ending";
      this.#send({ end: true });
      this.#worker.ref();
    } else {
      void this.kill();
    }
  }

  async kill(): Promise<void> {
    this.state = "gone";
    await this.#worker.terminate();
  }

  #send(message: ToThread): void {
    this.#worker.postMessage(message);
  }

  #onMessage(message: FromThread): void {
    if (this.state === "gone") return;
    if ("read" in message) this.#call?.onRead?.(message.read);
    else if ("question" in message) void this.#answer(message.question);
    else if ("result" in message) this.#becomeIdle()?.resolve(message.result);
    else if ("failure" in message) this.#becomeIdle()?.reject(toError(message.failure));
    else {
      this.#becomeIdle();
      this.state = "ready";
      this.listener.onStartEnded();
    }
  }

  /** Returns the call that has ended. */
  #becomeIdle(): Call | undefined {
    const call = this.#call;
    this.#call = undefined;
    // An idle thread must not hide that the main thread waits for a promise that never settles.
    this.#worker.unref();
    return call;
  }

  async #answer(question: unknown): Promise<void> {
    const answer = await this.#call?.ask?.(question).catch(toFailure);
    if (answer) this.#send({ answer });
  }

  #onError(error: unknown): void {
    // The command has its own handler for what a user's code throws after its last step.
    if (this.state === "ending") throw error;
    const outOfMemory = new JobError({
      code: "PuzzleError",
      message: "your code ran out of memory, so there is no answer",
    });
    this.#onEnd(systemCode(error) === "ERR_WORKER_OUT_OF_MEMORY" ? outOfMemory : this.listener.explain(error));
  }

  #onEnd(error: JobError): void {
    const { state } = this;
    this.state = "gone";
    if (state === "starting") this.listener.onStartEnded();
    else if (state === "ready" && this.#call) this.#call.reject(error);
    else if (state === "ready") this.listener.onDeath(error);
  }
}
