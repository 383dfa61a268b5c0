/**
 * Solves the One Billion Row Challenge: finds the least, mean and greatest temperature of each station, from lines such
 * as `NAME;-12.3`.
 */
import { defineScan } from "gridfan";
import { type Tally, tallyBlock } from "./tally.js";

export default defineScan({
  name: "stations",

  // The tallies are a list and not an object, so that a name such as __proto__ is data like any other.
  map: ({ bytes }): Tally[] => tallyBlock(bytes),

  merge(a, b) {
    const byName = new Map(a.map((tally) => [tally.name, tally]));
    for (const next of b) {
      const tally = byName.get(next.name);
      if (!tally) {
        byName.set(next.name, next);
        continue;
      }
      tally.min = Math.min(tally.min, next.min);
      tally.max = Math.max(tally.max, next.max);
      tally.sum += next.sum;
      tally.count += next.count;
    }
    return [...byName.values()];
  },

  finish(tallies) {
    // The challenge rounds a half up, as Math.round does. Adding 0 makes -0 into 0.
    const degrees = (tenths: number): number => Math.round(tenths) / 10 + 0;
    const entries = tallies
      .sort((a, b) => (a.name < b.name ? -1 : 1))
      .map(
        ({ name, min, max, sum, count }) =>
          [name, { min: degrees(min), mean: degrees(sum / count), max: degrees(max) }] as const,
      );
    return { stations: Object.fromEntries(entries) };
  },

  describe: ({ stations }) =>
    Object.entries(stations).map(([name, { min, mean, max }]) => [
      name,
      [min, mean, max].map((temperature) => temperature.toFixed(1)).join("/"),
    ]),
});
