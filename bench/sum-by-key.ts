/** The scan that the section `csv` runs. It is written as a user would, with no thought for speed. */
import { defineScan } from "gridfan";

export default defineScan({
  name: "sum-by-key",
  split: "csv",
  columns: ["Country", "Quantity"],

  map(block) {
    const sums = new Map<string, number>();
    for (const { Country, Quantity } of block.records()) sums.set(Country, (sums.get(Country) ?? 0) + Number(Quantity));
    return sums;
  },

  merge(a, b) {
    for (const [country, sum] of b) a.set(country, (a.get(country) ?? 0) + sum);
    return a;
  },

  finish: (sums) => Object.fromEntries(sums),
});
