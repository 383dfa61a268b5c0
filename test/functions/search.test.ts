import { expect, test } from "vitest";
import { resumeSearch } from "../../functions/orchestrator/stages/items/search.js";

const died = (end, mostItems) => ({ start: 5, end, mostItems, outcome: "failed", overrun: true, cause: "exit" });

test.each([6, 50])("deaths of several items convict none, whether the next shift's chunk ends at %i or not", (end) => {
  const task = resumeSearch({ start: 5, end }, [died(20, 8), died(20, 4)]);
  expect(task).toMatchObject({ chunk: { start: 5, end }, search: { mostItems: 2, suspects: 4 }, overranWhole: false });
  expect(task.verdict).toBeUndefined();
});

test.each([[died(6)], [died(20, 1)]])(
  "an item that has died alone runs alone once more, and then has its verdict",
  (alone) => {
    const chunk = { start: 5, end: 50 };
    expect(resumeSearch(chunk, [alone])).toMatchObject({ chunk, search: { mostItems: 1 }, overranWhole: true });
    expect(resumeSearch(chunk, [alone, alone])).toMatchObject({ chunk, verdict: { code: "ItemCrashed" } });
    expect(resumeSearch({ start: 6, end: 50 }, [alone, alone]).verdict).toBeUndefined();
  },
);
