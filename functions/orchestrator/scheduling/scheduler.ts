/** Gets every chunk solved exactly once, through calls that may fail in any way. It knows nothing of AWS. */

import { backOffMs, type Clock } from "../../../shared/clock.js";
import { chunkName, cut, sizeOf } from "../../../shared/contract/chunks.js";
import type { Chunk } from "../../../shared/contract/puzzle.js";
import { JobError, toFailure } from "../../../shared/errors.js";
import type { Attempt } from "../../../shared/jobs/checkpoints.js";
import type { Outcome } from "../../../shared/jobs/invoke.js";
import type { Random } from "../../../shared/random.js";
import { Window } from "./window.js";

export interface Work<T> {
  chunks: readonly Chunk[];
  /** The most calls in flight, duplicates included. */
  cap: number;
  /** A call with no reply by then counts as timed out. */
  attemptTimeoutMs: number;
  /** No call starts after `launchUntil`, and none is waited for after `stopAt` or once the signal aborts. */
  launchUntil: number;
  stopAt: number;
  signal: AbortSignal;
  clock: Clock;
  random: Random;
  call(chunk: Chunk, signal: AbortSignal): Promise<Reply<T>>;
  solveHere(chunk: Chunk): Promise<T>;
  onSolved(value: T): void;
  onSplit(): void;
  onAttempt(attempt: Attempt): void;
}

type Reply<T> = Outcome<T> & { cold?: boolean };

interface Task {
  chunk: Chunk;
  failures: number;
  splits: number;
  readyAt: number;
  inFlight: number;
  duplicated: boolean;
  solved: boolean;
}

interface Flight {
  task: Task;
  kind: Attempt["kind"];
  startedAt: number;
  abort: AbortController;
}

export const MAX_ATTEMPTS = 10;
const MAX_SPLITS = 8;
const TICK_MS = 25;
/** Calls started in one go leave together, once the last is ready, and their replies then queue up together too. */
const BURST = 8;
const BURST_GAP_MS = 5;
/** Once half the chunks are solved, one that takes this many times their median, and over a second, straggles. */
const STRAGGLER_FACTOR = 3;
const MIN_STRAGGLER_MS = 1000;

/** Resolves to true when all is solved, and to false if stopped first. Rejects when a chunk fails for good. */
export function schedule<T>(work: Work<T>): Promise<boolean> {
  return new Promise((resolve, reject) => new Scheduler(work, resolve, reject).step());
}

function newTask(chunk: Chunk, splits = 0): Task {
  return { chunk, splits, failures: 0, readyAt: 0, inFlight: 0, duplicated: false, solved: false };
}

class Scheduler<T> {
  /** A stack. Tasks that return go on top, so that a chunk which always fails ends the job soon. */
  readonly #waiting: Task[];
  readonly #flights = new Set<Flight>();
  readonly #window: Window;
  readonly #durations: number[] = [];
  #unsolved: number;
  #cancelTick = (): void => {};

  constructor(
    private readonly work: Work<T>,
    private readonly resolve: (finished: boolean) => void,
    private readonly reject: (error: unknown) => void,
  ) {
    this.#waiting = work.chunks.map((chunk) => newTask(chunk)).reverse();
    this.#unsolved = work.chunks.length;
    this.#window = new Window(work.cap);
  }

  /** Runs after every reply and every tick. */
  step(event?: () => void): void {
    const { clock, signal, launchUntil, stopAt } = this.work;
    this.#cancelTick();
    try {
      event?.();
      const now = clock.now();
      const drained = now >= launchUntil && ![...this.#flights].some(({ task }) => !task.solved);
      if (this.#unsolved > 0 && !signal.aborted && now < stopAt && !drained) {
        let launched = 0;
        while (launched < BURST && now < launchUntil && this.#launchNext(now)) launched++;
        const waitMs = launched === BURST ? BURST_GAP_MS : TICK_MS;
        this.#cancelTick = clock.after(waitMs, () => this.step(() => this.#timeOutSilentCalls()));
        return;
      }
      this.resolve(this.#unsolved === 0);
    } catch (error) {
      this.reject(error);
    }
    for (const flight of this.#flights) this.#land(flight, { outcome: "unused" });
  }

  #launchNext(now: number): boolean {
    if (!this.#window.hasRoom(this.#flights.size, now)) return false;
    const index = this.#waiting.findLastIndex((task) => task.readyAt <= now);
    const task = index >= 0 ? this.#waiting.splice(index, 1)[0] : this.#straggler(now);
    if (!task) return false;
    let kind: Flight["kind"] = task.failures + task.splits > 0 ? "retry" : "first";
    if (index < 0) kind = "duplicate";
    else if (this.#window.starved && this.#flights.size === 0) kind = "self";

    const flight = { task, kind, startedAt: now, abort: new AbortController() };
    this.#flights.add(flight);
    task.inFlight++;
    task.duplicated = kind === "duplicate";
    const reply: Promise<Reply<T>> =
      kind === "self"
        ? this.work.solveHere(task.chunk).then((value) => ({ kind: "ok", value }))
        : this.work.call(task.chunk, flight.abort.signal);
    reply
      .catch((error): Reply<T> => ({ kind: "fatal", failure: toFailure(error) }))
      .then((settled) => this.#flights.has(flight) && this.step(() => this.#settle(flight, settled)));
    return kind !== "self";
  }

  #straggler(now: number): Task | undefined {
    if (this.#durations.length < this.#unsolved) return undefined;
    const slow = [...this.#flights].find(
      ({ task, kind, startedAt }) =>
        kind !== "self" && !task.solved && !task.duplicated && now - startedAt > MIN_STRAGGLER_MS,
    );
    const median = slow && this.#durations.sort((a, b) => a - b)[this.#durations.length >> 1];
    return slow && now - slow.startedAt > STRAGGLER_FACTOR * (median ?? 0) ? slow.task : undefined;
  }

  #timeOutSilentCalls(): void {
    const { clock, attemptTimeoutMs } = this.work;
    for (const flight of this.#flights) {
      if (flight.kind === "self" || clock.now() - flight.startedAt < attemptTimeoutMs) continue;
      this.#settle(flight, { kind: "timeout", cause: `no reply in ${attemptTimeoutMs / 1000} s` });
    }
  }

  #settle(flight: Flight, reply: Reply<T>): void {
    const { task, kind } = flight;
    const now = this.work.clock.now();
    const outcome = reply.kind === "fatal" ? "failed" : reply.kind;
    const cause = reply.kind === "fatal" ? reply.failure.message : "cause" in reply ? reply.cause : undefined;
    this.#land(flight, { outcome: task.solved && outcome === "ok" ? "unused" : outcome, cold: reply.cold, cause });
    if (kind === "self") this.#window.solvedHere();
    else if (reply.kind === "throttled") this.#window.throttled(this.#flights.size, now, this.work.random());
    else this.#window.admitted(now);
    if (task.solved) return;

    if (reply.kind === "ok") {
      task.solved = true;
      this.#unsolved--;
      this.#durations.push(now - flight.startedAt);
      this.work.onSolved(reply.value);
    } else if (reply.kind === "fatal") {
      const { failure } = reply;
      throw new JobError(
        failure.line ? failure : { ...failure, message: `chunk ${chunkName(task.chunk)}: ${failure.message}` },
      );
    } else if (task.inFlight > 0) {
      // Its twin may yet succeed. A duplicate that never started can be tried again.
      if (reply.kind === "throttled") task.duplicated = false;
    } else if (reply.kind === "throttled") {
      this.#waiting.push(task);
    } else if (reply.kind === "timeout" && sizeOf(task.chunk) > 1 && task.splits < MAX_SPLITS) {
      this.#waiting.push(...cut(task.chunk, 2).map((half) => newTask(half, task.splits + 1)));
      this.#unsolved++;
      this.work.onSplit();
    } else {
      if (++task.failures === MAX_ATTEMPTS) throw this.#givenUp(task, reply.cause);
      task.readyAt = now + backOffMs(task.failures, this.work.random());
      this.#waiting.push(task);
    }
  }

  #land(flight: Flight, ending: Pick<Attempt, "outcome" | "cold" | "cause">): void {
    const { task, kind, startedAt } = flight;
    this.#flights.delete(flight);
    task.inFlight--;
    if (ending.outcome === "unused" || ending.outcome === "timeout") flight.abort.abort();
    this.work.onAttempt({ ...task.chunk, startedAt, durationMs: this.work.clock.now() - startedAt, kind, ...ending });
  }

  #givenUp(task: Task, cause: string): JobError {
    const others = [...this.#waiting, ...new Set([...this.#flights].map((flight) => flight.task))]
      .filter((other) => other.failures > 0 && !other.solved)
      .map((other) => chunkName(other.chunk));
    const more = others.length > 3 ? ` and ${others.length - 3} more` : "";
    const also = others.length > 0 ? ` (also failing: ${others.slice(0, 3).join(", ")}${more})` : "";
    const message = `chunk ${chunkName(task.chunk)} failed ${MAX_ATTEMPTS} times${also}; the last cause: ${cause}`;
    return new JobError({ code: "ChunkFailed", message });
  }
}
