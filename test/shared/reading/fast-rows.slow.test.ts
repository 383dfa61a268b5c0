import { test } from "vitest";
import { expectReadersToAgree } from "../../support/two-csv-readers.js";

/** For a longer run, set this variable to the number of seeds. */
const SEEDS = Number(process.env.CSV_SEEDS ?? 2);

test.each(Array.from({ length: SEEDS }, (_, index) => index + 2))(
  "CSV reads the same with and without the SIMD kernel, for the seed %i",
  (seed) => expectReadersToAgree({ seed, numRuns: 2000 }),
);
