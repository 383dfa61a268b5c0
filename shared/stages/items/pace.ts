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
 * A lane is held for a slice of time at most, so a solver that waits for one slow call holds up no others after that.
 * There are as many lanes as the measured length of a call needs. Their number changes only while none is held.
 */

import { CLOCK_ERROR_MS } from "../../clock.js";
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
/** With several lanes, a solver checks in this soon, since no other can make up for a lane that has run out of items. */
const SHARING_SLICE_MS = 3000;
/** A lane is held this much longer than its solver's slice, which is time for a last retry and for the reply. */
const GRACE_MS = 1000;
/** A solver adds up its turns one by one, so it may find a turn to be just before a time that we find it to be at. */
const ROUNDING_MS = 1;
/** The lanes are dealt with room to spare, and are dealt again only if that leaves these bounds. */
const ROOM = { least: 1.1, usual: 1.3, most: 1.8 };
/** The length of a call is measured over about this many check-ins of each solver. */
const CHECK_INS_MEASURED = 3;

type Turns = Omit<Lane, "heldUntil">;

/** The first turn of a lane that is not before a time. The turns of a job's only lane can meet no others, and so may shift. */
export function firstTurnFrom({ nextAt, everyMs, isAlone }: Turns, time: number): number {
  if (time <= nextAt) return nextAt;
  return isAlone ? time : nextAt + Math.ceil((time - nextAt) / everyMs) * everyMs;
}

/** Throws if a service has asked for too long a wait. `remedy` is a sentence on how to go on. */
export function throwIfRefused(refusedWaitMs: number | undefined, remedy: string): void {
  if (refusedWaitMs === undefined) return;
  const minutes = formatCount(Math.ceil(refusedWaitMs / 60_000));
  const problem = `RetryAfter, which counts in seconds, has asked for a wait of ${minutes} minutes, and a job waits for at most ${MAX_WAIT_MS / 60_000}`;
  throw new JobError({ code: "Throttled", message: `${problem}. ${remedy}` });
}

/** What a solver has said, if its reply has come. */
export type Ending = Pick<Delivery, "waitMs" | "turns"> | "unknown";

/** What one solver is given. Call `end` when its attempt has ended. */
export interface Permit {
  lane?: Lane;
  sliceMs?: number;
  end(now: number, ending: Ending): void;
}

export class Pace {
  /** All that the next shift needs. */
  readonly stored: NonNullable<JobRecord["pace"]>;
  #lanes: Turns[] = [];
  /** Each lane that is held, with what its solver was given. */
  readonly #held = new Map<Turns, Lane>();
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

  /** Into how many chunks the work is worth splitting. With a rate, there must be some to spare for a lane that is taken back. */
  get chunks(): number {
    return this.perSecond === undefined ? this.mostSolvers : Math.min(this.mostSolvers, 2 * this.#lanesWanted + 1);
  }

  get #lanesWanted(): number {
    const { calls, workMs } = this.#measured;
    const needed = calls > 0 ? ((this.perSecond as number) * workMs) / calls / 1000 : 0;
    const withRoom = (room: number): number => Math.max(1, Math.min(this.mostSolvers, Math.ceil(room * needed)));
    const { length } = this.#lanes;
    return withRoom(ROOM.least) <= length && length <= withRoom(ROOM.most) ? length : withRoom(ROOM.usual);
  }

  /** Whether a service has asked for too long a wait, so that the job must end. */
  get isRefused(): boolean {
    return this.stored.refusedWaitMs !== undefined;
  }

  /** When the next solver may start, unless one that is at work ends sooner. */
  nextStartAt(now: number): number {
    const { waitUntil = now } = this.stored;
    if (this.perSecond === undefined) return waitUntil;
    for (const [lane, { heldUntil }] of this.#held) if (heldUntil <= now) this.#takeBack(lane, heldUntil);
    const lane = this.#nextLane(now);
    if (!lane) return Math.min(...Array.from(this.#held.values(), ({ heldUntil }) => heldUntil));
    return Math.max(waitUntil, this.#turnFor(lane, now) - this.#leadMs - HEAD_START_MS);
  }

  /** Call it once the time of `nextStartAt` has come. `usualSliceMs` is the slice that the solver would have with no rate. */
  start(now: number, usualSliceMs: number | undefined): Permit {
    const lane = this.perSecond === undefined ? undefined : this.#nextLane(now);
    if (!lane) return { sliceMs: usualSliceMs, end: (endedAt, ending) => this.#learn(ending, now, endedAt) };
    const sliceMs = this.#sliceFor(usualSliceMs);
    // A solver that takes long to reach its first item, as in a gzip file, works for longer too.
    const heldUntil = Math.max(now, this.#turnFor(lane, now)) + Math.max(sliceMs, 2 * this.#leadMs) + GRACE_MS;
    const given = { ...lane, nextAt: firstTurnFrom(lane, this.stored.waitUntil ?? 0), heldUntil };
    this.#held.set(lane, given);
    const end: Permit["end"] = (endedAt, ending) => {
      this.#learn(ending, now, endedAt);
      if (this.#held.get(lane) !== given) return;
      if (ending === "unknown") this.#takeBack(lane, Math.min(heldUntil, endedAt + CLOCK_ERROR_MS));
      else this.#free(lane, ending.turns?.lastAt);
    };
    return { lane: given, sliceMs, end };
  }

  #sliceFor(usualMs: number | undefined): number {
    if (this.#measured.calls === 0 || usualMs === undefined) return FIRST_SLICE_MS;
    return this.#lanes.length > 1 ? Math.min(usualMs, SHARING_SLICE_MS) : usualMs;
  }

  #learn(ending: Ending, startedAt: number, now: number): void {
    if (ending === "unknown") return;
    const { waitMs, turns } = ending;
    if (waitMs !== undefined && waitMs > MAX_WAIT_MS) this.stored.refusedWaitMs = waitMs;
    else if (waitMs !== undefined) this.stored.waitUntil = Math.max(this.stored.waitUntil ?? now, now + waitMs);
    if (!turns) return;
    this.#leadMs = turns.readyAt - startedAt;
    if (turns.count === 0) return;
    const kept = 1 - 1 / (CHECK_INS_MEASURED * this.#lanes.length);
    this.#measured.calls = kept * this.#measured.calls + turns.count;
    this.#measured.workMs = kept * this.#measured.workMs + turns.workMs;
  }

  /** A solver that has not said which turns it took may have taken any before this time. */
  #takeBack(lane: Turns, until: number): void {
    this.#free(lane, lane.isAlone ? until : firstTurnFrom(lane, until + ROUNDING_MS) - lane.everyMs);
  }

  #free(lane: Turns, lastTurnAt: number | undefined): void {
    this.#held.delete(lane);
    if (lastTurnAt === undefined) return;
    lane.nextAt = lastTurnAt + lane.everyMs;
    this.stored.lastTurnAt = Math.max(this.stored.lastTurnAt ?? lastTurnAt, lastTurnAt);
  }

  /** The free lane whose turn comes first. */
  #nextLane(now: number): Turns | undefined {
    const count = this.#lanesWanted;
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
  #turnFor(lane: Turns, now: number): number {
    return firstTurnFrom(lane, Math.max(now + this.#leadMs - MAX_LATENESS_MS / 2, this.stored.waitUntil ?? 0));
  }
}
