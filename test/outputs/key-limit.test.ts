import { expect, test, vi } from "vitest";
import { numbers } from "../support/batches.js";
import { stackInMemory } from "../support/stack-in-memory.js";

vi.mock("../../shared/limits.js", async (original) => ({ ...(await original()), MAX_KEYS: 100 }));

test("the first key beyond the limit refuses a job, and a key counts once however often it comes", async () => {
  const { put, run, snapshot } = stackInMemory({ key: (line) => line });
  put({ a: [...numbers(60), "bad"].join("\n") });
  await run();
  put({ a: [...numbers(99), "bad"].join("\n") });
  expect((await run()).called).toHaveLength(40);
  const before = snapshot();
  put({ b: "one more\n" });
  expect(await run({ key: "in/b" })).toMatchObject({
    called: [],
    error: { code: "LimitExceeded", message: expect.stringMatching(/more than 100 keys.*a new output/) },
  });
  expect(snapshot()).toEqual(before);
});
