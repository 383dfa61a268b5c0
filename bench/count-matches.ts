/** A scan that counts the lines which errors-batch.ts keeps. */
import { defineScan } from "gridfan";

export default defineScan({
  name: "matches",
  map: (block) => ({ records: block.lines().filter((line) => line.includes(" ERROR ")).length }),
  merge: (a, b) => ({ records: a.records + b.records }),
});
