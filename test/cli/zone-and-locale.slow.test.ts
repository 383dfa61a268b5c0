/** `solve` has this machine's time zone and locale, and `run` has Lambda's. */
import { gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { gridfanJson } from "../support/command.js";
import { installed, projectOf } from "../support/packages.js";

const NEUTRAL = { TZ: "UTC", LC_ALL: "C" };
const TOKYO = { ...NEUTRAL, TZ: "Asia/Tokyo" };
const GERMANY = { ...NEUTRAL, LC_ALL: "de_DE.UTF-8" };
const LATE_IN_UTC = "2026-03-01T20:00:00Z";

/** Runs a scan whose answer is an expression of its first line. */
async function outcomeOf(command, expression, env, { input = LATE_IN_UTC, flags = [] } = {}) {
  const { dir } = projectOf({
    "scan.ts": `import dayOf from "days"; // This does not call .getHours()
export default { name: "mine", merge: (a) => a, map(block) { const [line] = block.lines();
  return ${expression}; } };`,
    "input.txt": input,
    ...installed("days", { "index.js": "module.exports = (date) => date.getDate();" }),
  });
  const { answer, warnings, error } = await gridfanJson([command, "input.txt", "--program=./scan.ts", ...flags], {
    cwd: dir,
    env,
  });
  return { answer, warnings, error };
}

test.each([
  ["solve", 2, "1.234,5"],
  ["run", 1, "1,234.5"],
])("%s keeps its zone and locale, warns of them, and goes by --env TZ", async (command, day, number) => {
  expect(await outcomeOf(command, "new Date(line).getDate()", TOKYO)).toEqual({
    answer: day,
    warnings: [
      expect.stringMatching(/getDate at scan\.ts:3 .*Asia\/Tokyo in solve and UTC in run.*--env TZ=Asia\/Tokyo/),
    ],
  });
  for (const [zone, answer] of [
    ["UTC", 1],
    ["Pacific/Auckland", 2],
  ]) {
    expect(await outcomeOf(command, "new Date(line).getDate()", TOKYO, { flags: [`--env=TZ=${zone}`] })).toEqual({
      answer,
    });
  }
  expect(await outcomeOf(command, "(1234.5).toLocaleString()", GERMANY)).toEqual({
    answer: number,
    warnings: [expect.stringMatching(/toLocaleString at scan\.ts:3 .*de-DE in solve and en-US in run/)],
  });
});

test.each([
  ["+new Date(2026, Number(line[6]), 1)", TOKYO],
  ["new Date(line).toLocaleDateString('sv')", TOKYO],
  ["new Date(line).toLocaleString('en-US')", TOKYO],
  ["Date.parse(line)", TOKYO, "2026-03-01 20:00:00.5 ERROR"],
  ["+new Date(line)", TOKYO, gzipSync("2026-03-01T20:00")],
  ["+new Date(line)", TOKYO, "10/18/2015"],
  ["+new Date(line)", TOKYO, "Oct 18, 2015"],
  ["+new Date(line.replace(',', 'T'))", TOKYO, "2015-10-18,18:01:47"],
  ["+new Date(line + 'T00:00:00')", TOKYO, "2015-10-18"],
  ["[line].map(Date.parse)", TOKYO, "Sun Dec 04 04:47:44 2005"],
  ["new Date(line)", TOKYO],
  ["new Date(line).toString().length", TOKYO],
  ["new Date(line).toLocaleString()", { ...NEUTRAL, LC_ALL: "en_GB.UTF-8" }],
  ["line.localeCompare('ä')", { ...NEUTRAL, LC_ALL: "sv_SE.UTF-8" }],
])("%s gets a warning in %o", async (expression, env, input) => {
  const { warnings } = await outcomeOf("solve", `String(${expression})`, env, { input });
  expect(warnings).toEqual([expect.stringContaining("at scan.ts:3 uses the")]);
});

test.each([
  ["new Date(line).getDate() + (1).toLocaleString()", NEUTRAL],
  ["new Date(line).getUTCDate() + Date.parse(line) + +new Date(Date.UTC(2026, 1))", TOKYO],
  ["+new Date(line)", TOKYO, "2026-03-01 20:00:00.123+09:00"],
  ["+new Date(line)", TOKYO, "2026-03-01"],
  ["+new Date(line)", TOKYO, "Sun, 01 Mar 2026 20:00:00 GMT"],
  ["+new Date(Number(line))", TOKYO, "1772395200000"],
  ["+new Date(line + 'Z')", TOKYO, "2026-03-01T20:00:00"],
  ["new Date(line).toLocaleString('de', { timeZone: 'UTC' })", { ...GERMANY, TZ: "Asia/Tokyo" }],
  ["dayOf(new Date(line))", TOKYO],
  ["(1234.5).toLocaleString() + line.localeCompare('ä')", { ...TOKYO, LC_ALL: "en_GB.UTF-8" }],
])("%s gets none in %o", async (expression, env, input) => {
  expect(await outcomeOf("solve", expression, env, { input })).toEqual({ answer: expect.anything() });
});

test.each(["Tokyo", "asia/tokyo", "asia/kolkata", "JST", "Asia/Tokio9"])(
  "the zone %s is refused, since Node.js would take it for UTC",
  async (zone) => {
    const { error } = await outcomeOf("solve", "1", NEUTRAL, { flags: [`--env=TZ=${zone}`] });
    expect(error).toMatchObject({ code: "InvalidRequest", message: expect.stringContaining("is no time zone") });
  },
);

test.each([
  ["utc", 20],
  ["posix/Asia/Tokyo", 5],
  ["Etc/GMT+9", 11],
  ["EST", 15],
  ["JST-9", 5],
])("the zone %s is taken", async (zone, answer) => {
  expect(await outcomeOf("solve", "new Date(line).getHours()", TOKYO, { flags: [`--env=TZ=${zone}`] })).toEqual({
    answer,
  });
});
