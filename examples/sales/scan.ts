/** Adds up the sales of each country, from CSV files as different shops and spreadsheets export them. */
import { defineScan, InputError } from "gridfan";

export default defineScan({
  name: "sales",
  split: "csv",
  columns: ["country", "cents"],

  map(block) {
    const totals = new Map<string, number>();
    for (const { country, cents } of block.records()) {
      // `Number("")` is 0, so an amount is checked before it is trusted. The error gets the row's file and byte.
      if (!/^-?\d+$/.test(cents)) throw new InputError(`expected whole cents, found ${JSON.stringify(cents)}`);
      totals.set(country, (totals.get(country) ?? 0) + Number(cents));
    }
    return totals;
  },

  merge(a, b) {
    for (const [country, cents] of b) a.set(country, (a.get(country) ?? 0) + cents);
    return a;
  },

  finish: (totals) => Object.fromEntries(totals),
});
