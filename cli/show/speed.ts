/** Works out how fast a job's items are going, and how long the rest will take. */

import { formatDuration } from "../../report/figures.js";
import { formatCount } from "../../shared/wording/counts.js";

/** Solvers check in only every few seconds, so a shorter stretch would give a rate that jumps about. */
const MEASURED_OVER_MS = 60_000;

export interface Reading {
  /** How many items have ended. */
  ended: number;
  /** How much of the input they are, from 0 to 1. */
  share: number;
  /** The end of the latest wait that a service has asked for. */
  waitUntil?: number;
}

export class Speed {
  /** Each reading in which more items had ended, from the last one before the measured stretch on. */
  readonly #readings: (Reading & { at: number })[] = [];

  /** Takes a reading, and gives some phrases for a progress bar. There are none until the items have moved. */
  describe(reading: Reading, now: number): string[] {
    const readings = this.#readings;
    if (readings.at(-1)?.ended !== reading.ended) readings.push({ ...reading, at: now });
    while (readings.length > 2 && readings[1].at < now - MEASURED_OVER_MS) readings.shift();
    const { waitUntil = now } = reading;
    if (waitUntil > now) return [describeWait(waitUntil, now)];

    const [first, last] = [readings[0], readings[readings.length - 1]];
    const elapsedMs = last.at - first.at;
    if (elapsedMs <= 0 || last.ended < first.ended) return [];
    const rate = describeRate((last.ended - first.ended) / elapsedMs);
    const leftMs = (elapsedMs * (1 - last.share)) / (last.share - first.share);
    return leftMs > 0 && Number.isFinite(leftMs) ? [rate, `about ${roughly(leftMs)} left`] : [rate];
  }
}

export function describeWait(waitUntil: number, now: number): string {
  return `waiting ${roughly(waitUntil - now)} as a service has asked`;
}

function describeRate(perMs: number): string {
  const [count, unit] = perMs >= 1 / 1000 ? [1000 * perMs, "second"] : [60_000 * perMs, "minute"];
  return `${count < 10 ? Number(count.toPrecision(2)) : formatCount(Math.round(count))} a ${unit}`;
}

function roughly(ms: number): string {
  return formatDuration(1000 * Math.max(1, Math.ceil(ms / 1000)));
}
