/** Gets every chunk solved exactly once, through calls that may fail in any way. It knows nothing of AWS. */

import { backOffMs, type Clock } from "../../../shared/clock.js";
import type { Chunk } from "../../../shared/contract/chunks.js";
import { chunkName, sizeOf } from "../../../shared/contract/chunks.js";
import { toError, toFailure } from "../../../shared/errors.js";
import type { Attempt } from "../../../shared/jobs/checkpoints.js";
import type { Random } from "../../../shared/random.js";
import type { CircuitBreaker } from "./circuit-breaker.js";
import { keptFailing, keptOverrunning } from "./failures.js";
import { endingOf, type Reply } from "./reply.js";
import { isLastChance, piecesOf, type Task } from "./tasks.js";
import { ThrottleLimiter } from "./throttle-limiter.js";
import { TimeoutLimiter } from "./timeout-limiter.js";

export interface Work<T> {
  tasks: readonly Task[];
  /** The most calls in flight, duplicates included. */
  cap: number;
  solverTimeoutMs: number;
  /** No call starts after `launchUntil`, and none is waited for after `stopAt` or once the signal aborts. */
  launchUntil: number;
  stopAt: number;
  /** The time that a whole shift has for calls. */
  shiftMs: number;
  signal: AbortSignal;
  clock: Clock;
  random: Random;
  breaker: CircuitBreaker;
  /** Asked before each call, with the calls in flight and their time so far. After "stop", those are waited for. */
  gate(inFlight: { calls: number; ms: number }): "go" | "wait" | "stop";
  call(chunk: Chunk, signal: AbortSignal): Promise<Reply<T>>;
  solveHere(chunk: Chunk): Promise<Reply<T>>;
  /** For a chunk that is given up. */
  nameOf(chunk: Chunk): string;
  onSolved(value: T): void;
  onSplit(pieces: number): void;
  onAttempt(attempt: Attempt): void;
}

export type Ending = "solved" | "stopped by the gate" | "out of time";

interface RunningAttempt {
  task: Task;
  kind: Attempt["kind"];
  startedAt: number;
  abort: AbortController;
}

export const MAX_ATTEMPTS = 10;
/** For a cold start and the network. Lambda reports a timeout itself, so a call that is silent after this was lost. */
const REPLY_GRACE_MS = 15_000;
/** The longer nothing has happened, the less often the scheduler looks. */
const MIN_TICK_MS = 25;
const MAX_TICK_MS = 1000;
/** Calls started in one go leave together, once the last is ready, and their replies then queue up together too. */
const BURST = 8;
const BURST_GAP_MS = 5;
/** Once half the chunks are solved, one that takes this many times their median, and over a second, straggles. */
const STRAGGLER_FACTOR = 3;
const MIN_STRAGGLER_MS = 1000;

/** Rejects when a chunk fails for good, or an outage does not end. */
export function schedule<T>(work: Work<T>): Promise<Ending> {
  return new Promise((resolve, reject) => new Scheduler(work, resolve, reject).step());
}

class Scheduler<T> {
  /** A stack, with the most overruns on top. Tasks that return go first too, so that a bad chunk ends the job soon. */
  readonly #waiting: Task[];
  readonly #flights = new Set<RunningAttempt>();
  readonly #throttleLimiter: ThrottleLimiter;
  readonly #timeoutLimiter: TimeoutLimiter;
  readonly #durations: number[] = [];
  /** A call that is still at work after this long has overrun, whether the solver's time ends it or the shift's. */
  readonly #overrunMs: number;
  #unsolved: number;
  #lastReplyAt: number;
  #cancelTick = (): void => {};

  constructor(
    private readonly work: Work<T>,
    private readonly resolve: (ending: Ending) => void,
    private readonly reject: (error: unknown) => void,
  ) {
    const limitMs = Math.min(work.solverTimeoutMs, work.shiftMs);
    this.#waiting = work.tasks.toReversed().sort((a, b) => a.overruns - b.overruns);
    this.#unsolved = work.tasks.length;
    this.#throttleLimiter = new ThrottleLimiter(work.cap);
    this.#timeoutLimiter = new TimeoutLimiter(work.cap, limitMs);
    this.#overrunMs = limitMs / 2;
    this.#lastReplyAt = work.clock.now();
    for (const { overruns } of this.#waiting.slice(-8))
      if (overruns > 0) this.#timeoutLimiter.timedOut(this.#lastReplyAt);
  }

  /** Runs after every reply and every tick. */
  step(event?: () => void): void {
    this.#cancelTick();
    try {
      event?.();
      const ending = this.#advance(this.work.clock.now());
      if (!ending) return;
      this.resolve(ending);
    } catch (error) {
      this.reject(error);
    }
    for (const flight of this.#flights) this.#land(flight, { outcome: "unused" });
  }

  #advance(now: number): Ending | undefined {
    const { clock, signal, launchUntil, stopAt, breaker } = this.work;
    if (this.#unsolved === 0) return "solved";
    if (signal.aborted) return "out of time";
    if (now >= stopAt) return this.#cutOff(now);
    let launched = 0;
    while (launched < BURST && now < launchUntil && this.#launchNext(now)) launched++;
    if (![...this.#flights].some(({ task }) => !task.solved)) {
      if (this.#gate(now) === "stop") return "stopped by the gate";
      if (now >= launchUntil) return "out of time";
    }
    const tickMs = launched === BURST ? BURST_GAP_MS : Math.max(MIN_TICK_MS, (now - this.#lastReplyAt) / 8);
    const due = [stopAt, breaker.dueAt(now)].filter((at) => at > now).map((at) => at - now);
    this.#cancelTick = clock.after(Math.min(tickMs, MAX_TICK_MS, ...due), () =>
      this.step(() => this.#giveUpLostCalls()),
    );
    return undefined;
  }

  #gate(now: number): ReturnType<Work<T>["gate"]> {
    let ms = 0;
    for (const { startedAt } of this.#flights) ms += now - startedAt;
    return this.work.gate({ calls: this.#flights.size, ms });
  }

  #launchNext(now: number): boolean {
    const { breaker, random } = this.work;
    const hasRoom =
      this.#throttleLimiter.hasRoom(this.#flights.size, now) && this.#timeoutLimiter.hasRoom(this.#flights);
    if (!hasRoom || now < breaker.dueAt(now) || this.#gate(now) !== "go") return false;
    const index = this.#waiting.findLastIndex((task) => task.readyAt <= now);
    const task = index >= 0 ? this.#waiting.splice(index, 1)[0] : this.#straggler(now);
    if (!task) return false;
    const ways = index >= 0 ? this.#timeoutLimiter.waysToFit(task.chunk) : 1;
    if (ways > 1) return this.#replace(piecesOf(task, ways));

    let kind: RunningAttempt["kind"] = task.tried ? "retry" : "first";
    if (index < 0) kind = "duplicate";
    else if (this.#throttleLimiter.starved && this.#flights.size === 0) kind = "self";
    const flight = { task, kind, startedAt: now, abort: new AbortController() };
    this.#flights.add(flight);
    task.inFlight++;
    task.duplicated = kind === "duplicate";
    breaker.called(now, random());
    (kind === "self" ? this.work.solveHere(task.chunk) : this.work.call(task.chunk, flight.abort.signal)).then(
      (reply) => this.#flights.has(flight) && this.step(() => this.#settle(flight, reply)),
      (error) =>
        this.#flights.has(flight) &&
        this.step(() => this.#settle(flight, { kind: "fatal", failure: toFailure(error) })),
    );
    return kind !== "self";
  }

  #straggler(now: number): Task | undefined {
    if (this.#durations.length < this.#unsolved) return undefined;
    // A piece that is being narrowed down is slow for a known reason.
    const slow = [...this.#flights].find(
      ({ task, kind, startedAt }) =>
        kind !== "self" &&
        !task.solved &&
        !task.duplicated &&
        task.overruns === 0 &&
        now - startedAt > MIN_STRAGGLER_MS,
    );
    const median = slow && this.#durations.sort((a, b) => a - b)[this.#durations.length >> 1];
    return slow && now - slow.startedAt > STRAGGLER_FACTOR * (median ?? 0) ? slow.task : undefined;
  }

  #giveUpLostCalls(): void {
    const silenceMs = this.work.solverTimeoutMs + REPLY_GRACE_MS;
    for (const flight of this.#flights) {
      if (flight.kind === "self" || this.work.clock.now() - flight.startedAt < silenceMs) continue;
      this.#settle(flight, {
        kind: "unavailable",
        service: "Lambda",
        cause: `no reply in ${silenceMs / 1000} s`,
        ran: true,
      });
    }
  }

  /** Where a solver has longer than the shift can wait, the shift's end is the only timeout that there will be. */
  #cutOff(now: number): Ending {
    const { solverTimeoutMs, shiftMs } = this.work;
    for (const flight of solverTimeoutMs > shiftMs / 2 ? this.#flights : []) {
      if (now - flight.startedAt < Math.max(this.#overrunMs, shiftMs / 2)) continue;
      this.#settle(flight, { kind: "timeout", cause: "no reply by the orchestrator's deadline" });
    }
    return "out of time";
  }

  #settle(flight: RunningAttempt, reply: Reply<T>): void {
    const { task, kind, startedAt } = flight;
    const { clock, random, breaker } = this.work;
    const now = clock.now();
    const overrun = reply.kind === "memory" || (reply.kind === "timeout" && now - startedAt >= this.#overrunMs);
    this.#lastReplyAt = now;
    this.#land(flight, {
      ...endingOf(reply),
      ...(overrun && { overrun }),
      ...(task.solved && reply.kind === "ok" && { outcome: "unused" }),
    });
    if (kind === "self") this.#throttleLimiter.solvedHere();
    else if (reply.kind === "throttled") this.#throttleLimiter.throttled(this.#flights.size, now, random());
    else if (reply.kind !== "unavailable") this.#throttleLimiter.admitted(now);
    if (reply.kind === "throttled") breaker.throttled(startedAt);
    else if (reply.kind !== "unavailable") breaker.answered(startedAt);
    if (task.solved) return;

    if (reply.kind === "ok") {
      task.solved = true;
      this.#unsolved--;
      if (!reply.idle) this.#durations.push(now - startedAt);
      if (!reply.idle) this.#timeoutLimiter.solved(task.chunk, now - startedAt);
      this.work.onSolved(reply.value);
    } else if (reply.kind === "fatal") {
      const { failure } = reply;
      const message = failure.line ? failure.message : `chunk ${chunkName(task.chunk)}: ${failure.message}`;
      throw toError({ ...failure, message });
    } else if (task.inFlight > 0 && !overrun) {
      // Its twin may yet succeed. A duplicate that was throttled can be tried again.
      if (reply.kind === "throttled") task.duplicated = false;
    } else if (reply.kind === "throttled") {
      this.#wait([task]);
    } else if (reply.kind === "unavailable") {
      task.tried ||= reply.ran;
      this.#wait([task]);
      breaker.refused(reply, startedAt, now);
    } else {
      this.#tryAgain(task, reply, overrun, now);
    }
  }

  #tryAgain(
    task: Task,
    { kind, cause }: Reply<T> & { kind: "timeout" | "memory" | "failed" },
    overrun: boolean,
    now: number,
  ): void {
    const { chunk } = task;
    const name = this.work.nameOf(chunk);
    // A twin that is still at work on the whole chunk would only overrun too.
    for (const twin of this.#flights) if (twin.task === task) this.#land(twin, { outcome: "unused" });
    if (
      kind !== "failed" &&
      ((overrun && isLastChance(task)) || (sizeOf(chunk) === 1 && task.failures + 1 === MAX_ATTEMPTS))
    ) {
      throw keptOverrunning(name, chunk, kind, cause);
    }
    task.tried = true;
    if (overrun) task.overruns++;
    if (overrun && kind === "timeout") this.#timeoutLimiter.timedOut(now);
    if (kind !== "failed" && sizeOf(chunk) > 1) return void this.#replace(piecesOf(task, overrun ? undefined : 2));

    task.overran ||= overrun;
    if (++task.failures === MAX_ATTEMPTS) {
      const others = [...this.#waiting, ...new Set([...this.#flights].map((flight) => flight.task))];
      const failing = others.filter((other) => other.failures > 0 && !other.solved).map((other) => other.chunk);
      throw keptFailing(name, MAX_ATTEMPTS, failing, cause);
    }
    task.readyAt = now + backOffMs(task.failures, this.work.random());
    this.#wait([task]);
  }

  #replace(pieces: Task[]): true {
    this.#wait(pieces);
    this.#unsolved += pieces.length - 1;
    this.work.onSplit(pieces.length);
    return true;
  }

  #wait(tasks: Task[]): void {
    const below = this.#waiting.findLastIndex(({ overruns }) => overruns <= tasks[0].overruns);
    this.#waiting.splice(below + 1, 0, ...tasks);
  }

  #land(flight: RunningAttempt, ending: Omit<Attempt, keyof Chunk | "startedAt" | "durationMs" | "kind">): void {
    const { task, kind, startedAt } = flight;
    this.#flights.delete(flight);
    task.inFlight--;
    if (ending.outcome !== "ok" && ending.outcome !== "throttled") flight.abort.abort();
    this.work.onAttempt({ ...task.chunk, startedAt, durationMs: this.work.clock.now() - startedAt, kind, ...ending });
  }
}
