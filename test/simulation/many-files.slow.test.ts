/** `npm run simulate -- --files 1000000` runs the same at the limit, which takes minutes. */
import { expect, test } from "vitest";
import { simulateManyFiles } from "./many-files.js";

const FILES = 24_000;
const SLOW = { pageMs: 70_000, concurrency: 3 };

test.each([
  ["scan", { answer: (FILES * (FILES - 1)) / 2 }],
  ["batch", { answer: { items: FILES, records: 24, files: 0 }, sumOfRecords: (1000 * 24 * 23) / 2 }],
])("a %s whose listing and work both outlast an orchestrator has every file once", async (kind, expected) => {
  const figures = await simulateManyFiles(kind, FILES, SLOW);
  expect(figures).toMatchObject({ ...expected, violations: [], listingInvocations: 2, shifts: 2 });
});

test("one file more than a million is refused with the remedy, before a solver runs", async () => {
  expect(await simulateManyFiles("scan", 1_000_001)).toMatchObject({
    error: { code: "LimitExceeded", message: expect.stringMatching(/more than 1,000,000 files.*longer prefix/) },
    listingInvocations: 3,
    solverCalls: undefined,
  });
});
