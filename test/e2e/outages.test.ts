/** Outages of S3 and Lambda, as the commands show them. The simulation has their timing. */
import { expect, test } from "vitest";
import { solve } from "../../shared/library.js";
import { gridfan, serve } from "../support/command.js";
import { tempDir, until } from "../support/files.js";
import { weaveGrid } from "../support/maps.js";
import { connect } from "../support/pipeline.js";

const input = weaveGrid(130);

test.each([
  ["s3=4", "S3"],
  ["lambda=4", "Lambda"],
])("run waits out --outage %s, and says so", async (outage, service) => {
  const { code, stdout, stderr } = await gridfan(["run", "-", "--json", "--outage", outage], { input });
  expect([code, JSON.parse(stdout).answer]).toEqual([0, solve(input)]);
  expect(stderr).toMatch(new RegExp(`^waiting for ${service}: .*\\n$`));
});

test("an upload waits for a solver that is being woken, and status says so", async () => {
  const { endpoint } = await serve(["--data-dir", tempDir(), "--outage", "solver=12"]);
  const { store, result } = connect(endpoint);
  await store.put("inputs/a", input);
  await until(async () =>
    (await gridfan(["status", "--endpoint", endpoint])).stdout.includes("0%, waiting for Lambda"),
  );
  expect(await result("a")).toMatchObject({ answer: solve(input), stats: { retries: 0 } });
});
