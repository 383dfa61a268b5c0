/** The scan that the section `scan-growth` runs. Its total holds every key, and its answer is small whatever the input. */
import { defineScan } from "gridfan";

export default defineScan({
  name: "count-by-key",
  split: "csv",
  columns: ["key"],

  map(block) {
    const counts = new Map<string, number>();
    for (const { key } of block.records()) counts.set(key, (counts.get(key) ?? 0) + 1);
    return counts;
  },

  merge(a, b) {
    for (const [key, count] of b) a.set(key, (a.get(key) ?? 0) + count);
    return a;
  },

  finish: (counts) => ({ keys: counts.size, rows: [...counts.values()].reduce((sum, count) => sum + count, 0) }),
});
