import { expect, test } from "vitest";
import { countsOfSeeds } from "../seeds.js";
import { seriesPlanOf } from "./plan.js";

const SEEDS = 400;
const TO_REACH = [
  "a complete output",
  "a complete job among files that are undone",
  "a file that a later job replaces",
  "a job of a series that ends as InputChanged",
  "a job of a series that ends as InvalidInput",
  "a job of a series that ends as OutputBusy",
  "a job of a series that ends as cancelled",
  "a job that its limit cuts short",
  "a job that skips items",
  "a job whose output is taken over",
  "a part of a series that is lost",
  "a result of a series that is reused",
  "a summary of a log",
  "an item that two jobs call",
];

test(`every promise holds for ${SEEDS} series of jobs, which between them reach every kind of event`, async () => {
  const total = await countsOfSeeds(SEEDS, seriesPlanOf, ["--series 1"]);
  expect(TO_REACH.filter((name) => !total[name])).toEqual([]);
});
