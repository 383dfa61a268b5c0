import type { Task } from "./tasks.js";

/**
 * The tasks that wait for an attempt. Those with the most overruns go first, and among equals those that came back
 * last. So a chunk that is going to fail the job does so early, before much is spent on the others.
 */
export class TaskQueue {
  /** The next task is at the end, where it is cheap to take. */
  readonly #stack: Task[];

  /** Tasks that are equal otherwise are taken in the order in which they are given here. */
  constructor(tasks: readonly Task[]) {
    this.#stack = tasks.toReversed().sort((a, b) => a.overruns - b.overruns);
  }

  get tasks(): readonly Task[] {
    return this.#stack;
  }

  /** Takes the first task that is not backing off after a failure. */
  take(now: number): Task | undefined {
    const index = this.#stack.findLastIndex(({ backOffUntil = now }) => backOffUntil <= now);
    return index < 0 ? undefined : this.#stack.splice(index, 1)[0];
  }

  /** Puts back a task, or the pieces of one. All of them must have the same number of overruns. */
  putBack(tasks: readonly Task[]): void {
    const below = this.#stack.findLastIndex(({ overruns }) => overruns <= tasks[0].overruns);
    this.#stack.splice(below + 1, 0, ...tasks);
  }
}
