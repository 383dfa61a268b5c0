import { expect, test } from "vitest";
import { systemClock } from "../../shared/clock.js";
import { openStore } from "../../shared/jobs/store.js";
import { OutputLog } from "../../shared/stages/items/in-bucket/log.js";
import { until } from "../support/files.js";
import { stackInMemory } from "../support/stack-in-memory.js";

/** All that a job or a reader can learn from a log. A file that is done needs no guide, and a done item no runs. */
async function knowledgeIn(s3) {
  const store = openStore(s3.bucket(Date.now), { clock: systemClock, random: Math.random });
  const { state, length } = await new OutputLog(store, "out").catchUp();
  const { files, tally, latest, failedInRuns, ...plain } = state;
  return {
    ...plain,
    length,
    latest: { ...latest, notes: latest.notes.all },
    files: files.all.map((file) => ({
      ...file,
      isCurrent: files.isCurrent(file),
      guide: state.undone.has(file) && file.guide,
    })),
    tally: [tally.done, tally.recentParts, tally.failed.map((item) => [item, failedInRuns.get(item.position)])],
  };
}

test("a log's summary says all that its entries do", async () => {
  const stack = stackInMemory({ split: "csv", key: (row) => row.n });
  const { s3, put, run, remove } = stack;
  const csv = (...rows) => `n,note\n${rows.join("\n")}\n`;
  put({ a: csv("1,x", "2,bad", "3,x"), b: csv("4,x", "5,x", ","), c: csv("6,x"), d: csv("7,x") });
  await run({ key: "in/a", into: "source", limit: 1 });
  await run({ key: "in/a", label: "first" });
  // A part is lost between its acceptance and its copy.
  stack.beforeRequest = ({ key }) => {
    if (!key.startsWith("outputs/out/records/0")) return;
    for (const staged of stack.keysUnder("jobs/").filter((key) => key.endsWith(".records"))) s3.delete(staged);
    stack.beforeRequest = () => {};
  };
  await run({ key: "in/c" });
  await until(() => stack.manifest().complete);
  put({ a: csv("3,x", "2,bad", "8,x") });
  await run({ limit: 3 });
  s3.put("outputs/source/files/more", csv("9,x", ","));
  remove("outputs/out/.log/.summary");
  await run({ key: "outputs/source/files/more" });
  const fromSummary = await knowledgeIn(s3);
  expect(s3.json("outputs/out/.log/.summary.json").length).toBe(fromSummary.length);
  expect([
    fromSummary.withdrawn.length,
    fromSummary.cuts.size,
    fromSummary.unseen.size,
    fromSummary.latest.notes.length,
  ]).toEqual([1, 1, 1, 1]);
  remove("outputs/out/.log/.summary");
  expect(fromSummary).toEqual(await knowledgeIn(s3));
});
