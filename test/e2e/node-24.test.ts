import { gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { NODE_24 } from "../support/assets.js";
import { GRIDFAN, succeed } from "../support/command.js";
import { folderOf } from "../support/files.js";
import { numberedLines } from "../support/threads.js";

// Only this version of Node.js lets a reader free the pieces of a download, which must not lose a byte of them.
test.each(["solve", "run"])("under Lambda's version of Node.js, %s reads every line once", async (command) => {
  const cwd = folderOf({
    "input/large": numberedLines(200_000),
    "input/small": numberedLines(20_000),
    "input/packed.gz": gzipSync(numberedLines(50_000)),
    "sum.ts": `export default { name: "sum", map: (block) => block.lines().reduce((sum, line) => sum + Number(line) + 1, 0),
      merge: (a, b) => a + b };`,
  });
  const { answer } = JSON.parse(
    await succeed(NODE_24, [GRIDFAN, command, "input", "--program", "./sum.ts", "--json"], { cwd }),
  );
  expect(answer).toBe([200_000, 20_000, 50_000].reduce((sum, count) => sum + (count * (count + 1)) / 2, 0));
});
