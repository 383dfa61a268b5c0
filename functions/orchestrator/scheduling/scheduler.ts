/**
 * Gets every chunk solved exactly once, through attempts that may fail in any way. It knows nothing of AWS.
 *
 * It is updated after each reply, and on a timer in between. An update starts attempts until one of the `brakes.ts` is
 * on, and `next-step.ts` says what becomes of a task after a reply.
 */

import { backOffMs } from "../../../shared/clock.js";
import type { Chunk } from "../../../shared/contract/chunks.js";
import { toFailure } from "../../../shared/errors/errors.js";
import type { BrakeReadings } from "./brakes.js";
import { brakeOn, hasReachedCostLimit } from "./brakes.js";
import { failedForGood, keptFailing, keptOverrunning, tooMuchForOneSolver } from "./failures.js";
import { decideNextStep, isOverrun, MAX_ATTEMPTS } from "./next-step.js";
import type { AttemptEnding, Reply } from "./reply.js";
import { endingOf } from "./reply.js";
import { Stragglers } from "./stragglers.js";
import { TaskQueue } from "./task-queue.js";
import type { RunningAttempt, Task } from "./tasks.js";
import { canSplit, newTask } from "./tasks.js";
import { ThrottleLimiter } from "./throttle-limiter.js";
import { TimeoutLimiter } from "./timeout-limiter.js";
import type { Work } from "./work.js";

export type ScheduleEnding = "solved" | "cost limit" | "out of time" | "stopped" | "aborted";

/** Lambda reports a timeout itself. An attempt that is silent for this much longer than that has lost its reply. */
const REPLY_GRACE_MS = 15_000;
/** The timer slows down, within these bounds, the longer there has been no reply. */
const MIN_TICK_MS = 25;
const MAX_TICK_MS = 1000;
/**
 * Requests leave only once the thread is free. If hundreds were prepared in one update, all would wait for the last, and
 * their replies would then pile up too. So an update starts at most a burst of them, and the next follows at once.
 */
const BURST_SIZE = 8;
const BURST_GAP_MS = 5;

/** Rejects when a chunk fails for good, or an outage does not end. */
export function schedule<T>(work: Work<T>): Promise<ScheduleEnding> {
  return new Promise((resolve, reject) => new Scheduler(work, resolve, reject).update());
}

class Scheduler<T> {
  readonly #queue: TaskQueue;
  readonly #running = new Set<RunningAttempt>();
  readonly #throttleLimiter: ThrottleLimiter;
  readonly #timeoutLimiter: TimeoutLimiter;
  readonly #stragglers = new Stragglers();
  /** A timeout counts as an overrun if the attempt had at least this long, which is half of what a chunk may take. */
  readonly #minOverrunMs: number;
  #unsolved: number;
  #lastReplyAt: number;
  /** The error that fails the job, once the attempts that are still running have replied. */
  #failure: Error | undefined;
  #cancelTick = (): void => {};

  constructor(
    private readonly work: Work<T>,
    private readonly resolve: (ending: ScheduleEnding) => void,
    private readonly reject: (error: unknown) => void,
  ) {
    const { tasks, concurrency, solverTimeoutMs, shiftMs, clock } = work;
    const now = clock.now();
    const chunkLimitMs = Math.min(solverTimeoutMs, shiftMs);
    const alreadyOverran = { chunks: tasks.filter(({ overruns }) => overruns > 0).length, now };
    this.#queue = new TaskQueue(tasks);
    this.#throttleLimiter = new ThrottleLimiter(concurrency, now);
    this.#timeoutLimiter = new TimeoutLimiter(concurrency, chunkLimitMs, alreadyOverran);
    this.#minOverrunMs = chunkLimitMs / 2;
    this.#unsolved = tasks.length;
    this.#lastReplyAt = now;
  }

  /** Handles what has just happened, if anything has, and then either starts attempts or ends the schedule. */
  update(handleEvent?: () => void): void {
    this.#cancelTick();
    try {
      handleEvent?.();
      const ending = this.#advance(this.work.clock.now());
      if (!ending) return;
      if (this.#failure) throw this.#failure;
      this.resolve(ending);
    } catch (error) {
      this.reject(error);
    }
    // The schedule has ended, in one way or the other.
    for (const attempt of this.#running) this.#endAttempt(attempt, { outcome: "unused" });
  }

  #advance(now: number): ScheduleEnding | undefined {
    const { signal, startAttemptsUntil, awaitAttemptsUntil, maxCostUsd } = this.work;
    if (this.#unsolved === 0) return "solved";
    if (signal.aborted) return "aborted";
    if (now >= awaitAttemptsUntil) {
      this.#timeOutLongAttempts(now);
      return "out of time";
    }

    let started = 0;
    const isStopped = this.#failure !== undefined || this.work.isStopped?.();
    while (started < BURST_SIZE && now < startAttemptsUntil && !isStopped && this.#startNext(now)) started++;

    // Attempts that are running have been paid for, so no limit ends the schedule before they have replied.
    const awaitsReply = [...this.#running].some(({ task }) => !task.solved);
    if (!awaitsReply && isStopped) return "stopped";
    if (!awaitsReply && hasReachedCostLimit({ costUsd: this.#costUsd(now), maxCostUsd })) return "cost limit";
    if (!awaitsReply && now >= startAttemptsUntil) return "out of time";
    this.#setTimer(now, started === BURST_SIZE);
    return undefined;
  }

  #setTimer(now: number, isMidBurst: boolean): void {
    const { clock, breaker, pace, awaitAttemptsUntil } = this.work;
    const tickMs = isMidBurst ? BURST_GAP_MS : Math.max(MIN_TICK_MS, (now - this.#lastReplyAt) / 8);
    const comingTimes = [awaitAttemptsUntil, breaker.nextTryAt(now), pace?.nextStartAt(now) ?? now].filter(
      (time) => time > now,
    );
    const delayMs = Math.min(tickMs, MAX_TICK_MS, ...comingTimes.map((time) => time - now));
    this.#cancelTick = clock.after(delayMs, () => this.update(() => this.#giveUpSilentAttempts()));
  }

  /** Starts an attempt, or splits the task that is next. Returns whether it is worth calling again in this update. */
  #startNext(now: number): boolean {
    this.#throttleLimiter.growWithTime(now);
    if (brakeOn(this.#readBrakes(now))) return false;

    const task = this.#queue.take(now);
    if (!task) {
      const straggler = this.work.hasSideEffects
        ? undefined
        : this.#stragglers.find(this.#running, this.#unsolved, now);
      if (straggler) this.#startAttempt(straggler, "duplicate", now);
      return straggler !== undefined;
    }
    const pieces = this.#timeoutLimiter.piecesToFit(task.chunk);
    if (pieces > 1 && canSplit(task.chunk, this.work.split)) {
      this.#split(task, pieces);
      return true;
    }
    if (this.#throttleLimiter.isStarved && this.#running.size === 0) {
      this.#startAttempt(task, "self", now);
      return false;
    }
    this.#startAttempt(task, task.tried ? "retry" : "first", now);
    return true;
  }

  #readBrakes(now: number): BrakeReadings {
    const { breaker, pace, maxCostUsd, leaseHeldUntil } = this.work;
    return {
      now,
      running: this.#running.size,
      throttleLimit: this.#throttleLimiter.limitAt(now),
      runningSinceTimeout: [...this.#running].filter((attempt) => this.#timeoutLimiter.beganAfterFirstTimeout(attempt))
        .length,
      timeoutLimit: this.#timeoutLimiter.limit,
      nextTryAt: breaker.nextTryAt(now),
      paceAllowsAt: pace?.nextStartAt(now) ?? now,
      costUsd: this.#costUsd(now),
      maxCostUsd,
      leaseHeldUntil: leaseHeldUntil(),
    };
  }

  #costUsd(now: number): number {
    const totals = { count: this.#running.size, elapsedMs: 0, feeUsd: 0 };
    for (const { startedAt, feeUsd } of this.#running) {
      totals.elapsedMs += now - startedAt;
      totals.feeUsd += feeUsd;
    }
    return this.work.costUsd(totals);
  }

  #startAttempt(task: Task, role: RunningAttempt["role"], now: number): void {
    const { breaker, random, feeUsd, solveOnSolver, solveWithoutSolver } = this.work;
    const attempt = { task, role, startedAt: now, feeUsd: feeUsd(task.chunk), request: new AbortController() };
    this.#running.add(attempt);
    task.running++;
    task.hasDuplicate = role === "duplicate";
    breaker.onAttemptStarted(now, random());

    const onReply = (reply: Reply<T>): void => {
      const wasGivenUp = !this.#running.has(attempt);
      if (!wasGivenUp) this.update(() => this.#handleReply(attempt, reply));
    };
    const replying =
      role === "self" ? solveWithoutSolver(task.chunk, task) : solveOnSolver(task.chunk, attempt.request.signal, task);
    replying.then(onReply, (error) => onReply({ kind: "fatal", failure: toFailure(error) }));
  }

  #giveUpSilentAttempts(): void {
    const silenceMs = this.work.solverTimeoutMs + REPLY_GRACE_MS;
    for (const attempt of this.#running) {
      if (attempt.role === "self" || this.work.clock.now() - attempt.startedAt < silenceMs) continue;
      const cause = `no reply in ${silenceMs / 1000} s`;
      this.#handleReply(attempt, { kind: "unavailable", service: "Lambda", cause, mayHaveRun: true });
    }
  }

  /**
   * If a solver may run for about as long as a shift does, the shift ends before Lambda can report a timeout, and so
   * would every later shift. An attempt that has had half of the shift therefore counts as timed out.
   */
  #timeOutLongAttempts(now: number): void {
    const halfShiftMs = this.work.shiftMs / 2;
    if (this.work.solverTimeoutMs <= halfShiftMs) return;
    for (const attempt of this.#running) {
      if (now - attempt.startedAt < halfShiftMs) continue;
      this.#handleReply(attempt, { kind: "timeout", cause: "no reply by the orchestrator's deadline" });
    }
  }

  #handleReply(attempt: RunningAttempt, reply: Reply<T>): void {
    const { task, startedAt } = attempt;
    const now = this.work.clock.now();
    const overrun = isOverrun(reply, now - startedAt, this.#minOverrunMs);
    const ending = { ...endingOf(reply), ...(overrun && { overrun }) };
    if (task.solved && ending.outcome === "ok") ending.outcome = "unused";
    this.#lastReplyAt = now;
    this.#endAttempt(attempt, ending);
    this.#learnAboutLambda(attempt, reply, now);

    const { decide = decideNextStep, split } = this.work;
    const next = decide(task, reply, overrun, split);
    switch (next.name) {
      case "ignore the reply":
        return;
      case "accept the result":
        task.solved = true;
        this.#unsolved--;
        if (!reply.idle) this.#learnPace(task, now - startedAt);
        this.work.onSolved(next.value);
        if (reply.handBack) this.#takeBack(reply.handBack, now);
        return;
      case "fail the job":
        this.#failure ??= failedForGood(task.chunk, next.failure);
        // If the other attempts were given up, a later run would repeat their side effects.
        if (this.work.hasSideEffects) return;
        throw this.#failure;
      case "await the other attempt":
        if (next.allowNewDuplicate) task.hasDuplicate = false;
        return;
      case "queue again":
        this.#queue.putBack([task]);
        return;
      case "wait out the outage":
        task.tried ||= next.mayHaveRun;
        this.#queue.putBack([task]);
        this.work.breaker.onUnavailable(next, startedAt, now);
        return;
      case "split":
        this.#noteSetback(task, reply, overrun, now);
        this.#split(task, next.pieces);
        return;
      case "retry after a back-off":
        this.#noteSetback(task, reply, overrun, now);
        task.overranWhole ||= overrun;
        task.failures++;
        task.backOffUntil = now + backOffMs(task.failures, this.work.random());
        this.#queue.putBack([task]);
        return;
      case "give up on overruns": {
        const wholeFile = task.overranWhole && this.work.describeWholeFile?.(task.chunk);
        if (wholeFile) throw tooMuchForOneSolver(wholeFile, next, this.work.settingNames);
        throw keptOverrunning(this.work.nameOf(task.chunk), task.chunk, next, this.work.settingNames);
      }
      case "go on with":
        this.#noteSetback(task, reply, overrun, now);
        this.#queue.putBack([next.task]);
        return;
      case "give up on failures":
        throw keptFailing(this.work.nameOf(task.chunk), MAX_ATTEMPTS, this.#failingChunks(), next.cause);
    }
  }

  /** Every reply shows something about Lambda, whatever it means for its chunk. */
  #learnAboutLambda({ role, startedAt }: RunningAttempt, reply: Reply<T>, now: number): void {
    const { breaker, random } = this.work;
    if (role === "self") this.#throttleLimiter.onTriedWithoutSolver();
    if (reply.kind === "throttled") {
      this.#throttleLimiter.onThrottled(this.#running.size, now, random());
      breaker.onThrottled(startedAt);
    } else if (reply.kind !== "unavailable") {
      if (role !== "self") this.#throttleLimiter.onAdmitted(now);
      breaker.onAnswered(startedAt);
    }
  }

  #learnPace({ chunk }: Task, durationMs: number): void {
    this.#stragglers.onSolved(chunk, durationMs);
    this.#timeoutLimiter.onSolved(chunk, durationMs);
  }

  /** Records an attempt that ran and did not solve its chunk. Any other attempt at the chunk is given up. */
  #noteSetback(task: Task, reply: Reply<T>, overrun: boolean, now: number): void {
    for (const other of this.#running) if (other.task === task) this.#endAttempt(other, { outcome: "unused" });
    task.tried = true;
    if (overrun) task.overruns++;
    if (overrun && reply.kind === "timeout") this.#timeoutLimiter.onTimeout(now);
  }

  #split({ chunk, overruns, tried }: Task, count: number): void {
    const pieces = this.work.split(chunk, count).map((piece) => newTask(piece, { overruns, tried }));
    this.#queue.putBack(pieces);
    this.#unsolved += pieces.length - 1;
    this.work.onSplit(pieces.length);
  }

  #takeBack(handBack: (idleSolvers: number) => Task[], now: number): void {
    const solvers = Math.min(
      Math.floor(this.#throttleLimiter.limitAt(now)),
      this.work.pace?.chunks ?? this.work.concurrency,
    );
    const tasks = handBack(solvers - this.#unsolved - 1);
    if (tasks.some(({ overruns }) => overruns > 0)) this.#timeoutLimiter.onTimeout(now);
    for (const task of tasks) this.#queue.putBack([task]);
    this.#unsolved += tasks.length;
    this.work.onSplit(1 + tasks.length);
  }

  #failingChunks(): Chunk[] {
    const tasks = new Set([...this.#queue.tasks, ...[...this.#running].map(({ task }) => task)]);
    return [...tasks].filter(({ failures, solved }) => failures > 0 && !solved).map(({ chunk }) => chunk);
  }

  #endAttempt(attempt: RunningAttempt, ending: AttemptEnding): void {
    const { task, role, startedAt, request } = attempt;
    this.#running.delete(attempt);
    task.running--;
    const requestMayBeOpen = ending.outcome !== "ok" && ending.outcome !== "throttled";
    if (requestMayBeOpen) request.abort();
    const durationMs = this.work.clock.now() - startedAt;
    this.work.onAttempt({ ...task.chunk, startedAt, durationMs, kind: role, ...ending }, task);
  }
}
