import { expect, test } from "vitest";
import { GRIDFAN, succeed } from "../support/command.js";
import { PROBE, probe, tempFile } from "../support/files.js";

test.each([
  ["", true],
  ["1", false],
])("on a terminal there is a progress bar, and with NO_COLOR=%j colour is %s", async (NO_COLOR, coloured) => {
  const file = tempFile("input", probe({ size: 12, msPerUnit: 250 }).input);
  const command = `"${process.execPath}" "${GRIDFAN}" run "${file}" --puzzle "${PROBE}" --concurrency 1`;
  const screen = await succeed("script", ["-qec", `stty cols 120; ${command}`, "/dev/null"], {
    env: { NO_COLOR, TERM: "xterm" },
  });
  expect(screen).toMatch(/█+░+ [1-9]\d% +\d+ invocations/);
  expect(/\[\d+m/.test(screen)).toBe(coloured);
});
