/**
 * Keeps a whole job to its batch's rate, and to the waits that a service asks for.
 *
 * With a rate, each call has a turn of its own on the clock. The turns are dealt out to lanes, and each solver at work
 * holds one lane. So solvers need not hear of each other, and none can get ahead when another is slow to start:
 *
 *     turns     │ │ │ │ │ │ │ │ │ │ │ │      one every 1 / perSecond
 *     lane 1    ●─────●─────●─────●────
 *     lane 2      ●─────●─────○─────●──      ○ was missed, and is not made up for
 *     lane 3        ●─────●─────●─────●
 *
 * There are as many lanes as the measured length of a call needs. Their number changes only while none is held.
 */

import { JobError } from "../../errors/errors.js";
import type { JobRecord } from "../../jobs/job-record.js";
import { formatCount } from "../../wording/counts.js";
import type { Delivery, Lane } from "./order.js";

/** A turn may be taken this late. It is all by which the calls of any stretch of time can exceed the rate. */
export const MAX_LATENESS_MS = 250;
const MAX_WAIT_MS = 15 * 60_000;
/** A solver is started to be ready this long before its turn. */
const HEAD_START_MS = 100;
/** The first solver checks in this soon, with a measure of how many the job needs. */
const FIRST_SLICE_MS = 250;
/** The lanes are dealt with room to spare, and are dealt again only if that leaves these bounds. */
const ROOM = { least: 1.1, usual: 1.3, most: 1.8 };
/** The length of a call is measured over about this many check-ins of each solver. */
const CHECK_INS_MEASURED = 3;

/** The first turn of a lane that is not before a time. The turns of a job's only lane can meet no others, and so may shift. */
export function firstTurnFrom({ nextAt, everyMs, isAlone }: Lane, time: number): number {
  if (time <= nextAt) return nextAt;
  return isAlone ? time : nextAt + Math.ceil((time - nextAt) / everyMs) * everyMs;
}

/** What one solver is given. Call `end` when its attempt has ended. Only the first call counts. */
export interface Permit {
  lane?: Lane;
  /** The solver is to check in no later than this. */
  sliceMs?: number;
  end(now: number, ending: Pick<Delivery, "waitMs" | "turns"> | "unknown"): void;
}

export class Pace {
  /** All that the next shift needs. */
  readonly stored: NonNullable<JobRecord["pace"]>;
  #refusedWaitMs: number | undefined;
  #lanes: Lane[] = [];
  readonly #held = new Set<Lane>();
  /** How long it took the latest solver to be ready for its first call. */
  #leadMs = 0;
  readonly #measured = { calls: 0, workMs: 0 };

  constructor(
    private readonly perSecond: number | undefined,
    private readonly mostSolvers: number,
    stored: JobRecord["pace"] = {},
  ) {
    this.stored = { ...stored };
  }

  /** How many solvers the job has use for. */
  get solvers(): number {
    if (this.perSecond === undefined) return this.mostSolvers;
    const { calls, workMs } = this.#measured;
    const needed = calls > 0 ? (this.perSecond * workMs) / calls / 1000 : 0;
    const withRoom = (room: number): number => Math.max(1, Math.min(this.mostSolvers, Math.ceil(room * needed)));
    const { length } = this.#lanes;
    return withRoom(ROOM.least) <= length && length <= withRoom(ROOM.most) ? length : withRoom(ROOM.usual);
  }

  /** Whether a service has asked for too long a wait, so that the job must end. */
  get isRefused(): boolean {
    return this.#refusedWaitMs !== undefined;
  }

  /** Throws if that is so. `remedy` is a sentence on how to go on. */
  throwIfRefused(remedy: string): void {
    if (this.#refusedWaitMs === undefined) return;
    const minutes = formatCount(Math.ceil(this.#refusedWaitMs / 60_000));
    const problem = `a service has asked for a wait of ${minutes} minutes, and a job waits for at most ${MAX_WAIT_MS / 60_000}`;
    throw new JobError({ code: "Throttled", message: `${problem}. ${remedy}` });
  }

  /** When the next solver may start. It is undefined while that depends on one which is at work. */
  nextStartAt(now: number): number | undefined {
    const { waitUntil = now } = this.stored;
    if (this.perSecond === undefined) return waitUntil;
    const lane = this.#nextLane(now);
    return lane && Math.max(waitUntil, this.#turnFor(lane, now) - this.#leadMs - HEAD_START_MS);
  }

  /** Call it once the time of `nextStartAt` has come. */
  start(now: number): Permit {
    const lane = this.perSecond === undefined ? undefined : this.#nextLane(now);
    if (lane) this.#held.add(lane);
    let hasEnded = false;
    return {
      lane: lane && { ...lane, nextAt: firstTurnFrom(lane, this.stored.waitUntil ?? 0) },
      sliceMs: lane && this.#measured.calls === 0 ? FIRST_SLICE_MS : undefined,
      end: (endedAt, ending) => {
        if (hasEnded) return;
        hasEnded = true;
        if (ending !== "unknown") this.#learn(ending, now, endedAt);
        // A solver that has not said which turns it took may have taken any until now.
        if (lane) this.#free(lane, ending === "unknown" ? firstTurnFrom(lane, endedAt) : ending.turns?.lastAt);
      },
    };
  }

  #learn({ waitMs, turns }: Pick<Delivery, "waitMs" | "turns">, startedAt: number, now: number): void {
    if (waitMs !== undefined && waitMs > MAX_WAIT_MS) this.#refusedWaitMs = waitMs;
    else if (waitMs !== undefined) this.stored.waitUntil = Math.max(this.stored.waitUntil ?? now, now + waitMs);
    if (!turns) return;
    this.#leadMs = turns.readyAt - startedAt;
    if (turns.count === 0) return;
    const kept = 1 - 1 / (CHECK_INS_MEASURED * this.#lanes.length);
    this.#measured.calls = kept * this.#measured.calls + turns.count;
    this.#measured.workMs = kept * this.#measured.workMs + turns.workMs;
  }

  #free(lane: Lane, lastTurnAt: number | undefined): void {
    this.#held.delete(lane);
    if (lastTurnAt === undefined) return;
    lane.nextAt = lastTurnAt + lane.everyMs;
    this.stored.lastTurnAt = Math.max(this.stored.lastTurnAt ?? lastTurnAt, lastTurnAt);
  }

  /** The free lane whose turn comes first. */
  #nextLane(now: number): Lane | undefined {
    const count = this.solvers;
    if (count !== this.#lanes.length) {
      if (this.#held.size > 0) return undefined;
      this.#deal(count, now);
    }
    const free = this.#lanes.filter((lane) => !this.#held.has(lane));
    return free.sort((a, b) => this.#turnFor(a, now) - this.#turnFor(b, now))[0];
  }

  #deal(count: number, now: number): void {
    const gapMs = 1000 / (this.perSecond as number);
    const { lastTurnAt } = this.stored;
    const firstAt = lastTurnAt === undefined ? now : Math.max(now, lastTurnAt + gapMs);
    const [everyMs, isAlone] = [count * gapMs, count === 1];
    this.#lanes = Array.from({ length: count }, (_, index) => ({ nextAt: firstAt + index * gapMs, everyMs, isAlone }));
  }

  /** The first turn of a lane that a solver which starts now can expect to make. */
  #turnFor(lane: Lane, now: number): number {
    return firstTurnFrom(lane, Math.max(now + this.#leadMs - MAX_LATENESS_MS / 2, this.stored.waitUntil ?? 0));
  }
}
