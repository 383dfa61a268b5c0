import { expect, test } from "vitest";
import { numbers, project } from "../support/batches.js";
import { GRIDFAN, succeed } from "../support/command.js";
import { PROBE, probe, tempFile, until } from "../support/files.js";

test.each([
  ["", true],
  ["1", false],
])("on a terminal there is a progress bar, and with NO_COLOR=%j colour is %s", async (NO_COLOR, coloured) => {
  const file = tempFile("input", probe({ size: 12, msPerUnit: 250 }).input);
  const command = `"${process.execPath}" "${GRIDFAN}" run "${file}" --program "${PROBE}" --concurrency 1`;
  const screen = await succeed("script", ["-qec", `stty cols 120; ${command}`, "/dev/null"], {
    env: { NO_COLOR, TERM: "xterm" },
  });
  expect(screen).toMatch(/█+░+ [1-9]\d% +\d+ invocations/);
  expect(/\[\d+m/.test(screen)).toBe(coloured);
});

test("a batch's bar counts its items, and shows the first error as text", async () => {
  const each = 'async each(line) { if (line === "0") throw new InputError("no\\u0007"); await wait(250); }';
  const { cwd, module } = project(each, { "list.txt": numbers(16).join("\n") });
  const command = `"${process.execPath}" "${GRIDFAN}" run list.txt --program "${module}" --concurrency 1 || true`;
  const screen = await succeed("script", ["-qec", `stty cols 160; ${command}`, "/dev/null"], {
    cwd,
    env: { TERM: "xterm" },
  });
  expect(screen).toMatch(/█+░+ \d+% +\d+ items done, 1 failed, [^;]+; "list\.txt", byte 0: no\\u0007/);
  expect(screen).not.toContain("\u0007");
});

test("a long solve shows a bar, and a quick one does not", async () => {
  const screenOf = (msPerUnit) => {
    const file = tempFile("input", probe({ size: 12, msPerUnit }).input);
    const command = `"${process.execPath}" "${GRIDFAN}" solve "${file}" --program "${PROBE}" --concurrency 2`;
    return succeed("script", ["-qec", `stty cols 120; ${command}`, "/dev/null"], { env: { TERM: "xterm" } });
  };
  expect(await screenOf(250)).toMatch(/█+░+ [1-9]\d% +\d/);
  expect(await screenOf(0)).not.toContain("░");
});

test.each(["run", "solve"])("the bar of %s shows the rate, the time left and a service's wait", async (name) => {
  const each =
    'perSecond: 10, each(line) { if (line === "30" && isBroken()) { log("waits"); throw new RetryAfter(3); } }';
  const { cwd, module, calls, mend } = project(each, { "list.txt": numbers(40).join("\n") });
  const command = `"${process.execPath}" "${GRIDFAN}" ${name} "${module}" list.txt --concurrency 1`;
  const showing = succeed("script", ["-qec", `stty cols 160; ${command}`, "/dev/null"], {
    cwd,
    env: { TERM: "xterm" },
  });
  await until(() => calls().length > 0);
  mend();
  const screen = await showing;
  expect(screen).toMatch(/items done, [\d.]+ a second, about [\d.]+ s left/);
  expect(screen).toMatch(/30 items done, waiting \d s as a service has asked/);
});
