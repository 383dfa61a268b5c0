import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { ERROR_CODES, ruleFor } from "../shared/errors/codes.js";
import { definePuzzle, InputError, solve } from "../shared/library.js";
import { typeErrorsIn } from "./support/command.js";
import { ROOT, sourceFiles, tempDirInCheckout } from "./support/files.js";
import { errorOf } from "./support/maps.js";

test("the table in docs/errors.md is the code's", () => {
  const rows = readFileSync(join(ROOT, "docs/errors.md"), "utf8").matchAll(/^\| `(\w+)` +\| (\d+) +\| (.+?) +\|/gm);
  const documented = [...rows].map(([, code, exitCode, retry]) => [code, { exitCode: Number(exitCode), retry }]);
  expect(documented).toEqual(Object.entries(ERROR_CODES));
});

test("every code in the table is given somewhere", () => {
  const elsewhere = sourceFiles().filter(({ file }) => !file.endsWith("/error-codes.ts"));
  const unused = Object.keys(ERROR_CODES).filter((code) => !elsewhere.some(({ text }) => text.includes(`"${code}"`)));
  expect(unused).toEqual([]);
});

test.each(["NoSuchBucket", "constructor"])("the unknown code %s exits 1, and is not retried", (code) => {
  expect(ruleFor({ code })).toEqual({ exitCode: 1, retry: "no" });
});

test("a mistyped code does not compile", async () => {
  const file = join(tempDirInCheckout(), "typos.ts");
  const uses = (code) =>
    `new JobError({ code: "${code}", message: "" });\nfailureOf("${code}", "");\nhasCode(0, "${code}");\n`;
  const imports = `import { failureOf, hasCode, JobError } from ${JSON.stringify(join(ROOT, "shared/errors/errors.js"))};\n`;
  writeFileSync(file, imports + uses("CostLimit") + uses("CostLimt"));
  const lines = (await typeErrorsIn(file)).map((error) => /typos\.ts\((\d+),/.exec(error)?.[1]);
  expect(lines).toEqual(["5", "6", "7"]);
});

test("no source compares a failure's code with a string, which the compiler could not check", () => {
  const comparing = sourceFiles().filter(({ text }) => /\bcode [!=]== "[A-Z]/.test(text));
  expect(comparing.map(({ file }) => file)).toEqual([]);
});

test("a hint comes in an error of its own, and a puzzle's own subclass reaches its author untouched", () => {
  class Mine extends InputError {}
  const refusing = (error) =>
    definePuzzle({
      name: "mine",
      parse() {
        throw error;
      },
      plan() {},
      solve() {},
      reduce() {},
    });
  const [plain, mine] = [Object.assign(new InputError("odd", { line: 2 }), { extra: 1 }), new Mine("odd")];
  const hinted = errorOf(() => solve("<html>", { puzzle: refusing(plain) }));
  expect(hinted).toBeInstanceOf(InputError);
  expect(hinted).toMatchObject({
    line: 2,
    extra: 1,
    message: expect.stringMatching(/^line 2, column 1: odd\. .*web page/),
  });
  expect(plain.message).toBe("line 2, column 1: odd");
  expect(errorOf(() => solve("<html>", { puzzle: refusing(mine) }))).toBe(mine);
});
