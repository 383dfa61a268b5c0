/** Small inputs as people really keep them. */
import { expect, test } from "vitest";
import { select } from "../../../shared/kinds/catalog.js";
import { withLocalFiles } from "../../../shared/reading/sources/local-files.js";
import data from "../../fixtures/data-cases.json" with { type: "json" };
import { folderOf } from "../../support/files.js";
import { collecting, outcomeOf } from "../../support/scans.js";

const mapValues = (object, change) =>
  Object.fromEntries(Object.entries(object).map(([key, value]) => [key, change(value)]));

test.each(data.cases)("$name gives what it must, with a cut at every byte", async (expected) => {
  const { scan: settings, files } = expected;
  const split = settings.split?.regexp ? new RegExp(settings.split.regexp) : settings.split;
  const scan = collecting({ ...settings, split, ...(expected.bytes && { map: (block) => [block.bytes.length] }) });
  const dir = folderOf(
    mapValues(files, (content) => (content.base64 ? Buffer.from(content.base64, "base64") : content)),
  );
  const { contents, leftOut, table } = await withLocalFiles([dir], {}, async ({ files, warnings, table }) => ({
    table,
    contents: Object.fromEntries(await Promise.all(files.map(async (file) => [file.name, await file.readAll()]))),
    leftOut: warnings,
  }));

  if (table) {
    const refusal = { code: "InvalidInput", message: expect.stringMatching(expected.error) };
    return expect(() => select(scan).kind.checkInput(scan, { table })).toThrow(expect.objectContaining(refusal));
  }
  const whole = await outcomeOf(scan, contents);
  if (expected.error) {
    expect(whole).toEqual({ code: "InvalidInput", message: expect.stringMatching(expected.error) });
  } else {
    expect(JSON.stringify(whole.answer)).toBe(JSON.stringify(expected.records ?? expected.bytes));
    if (expected.warning) expect([...leftOut, ...whole.warnings].join()).toMatch(new RegExp(expected.warning));
  }

  const size = Object.values(contents).reduce((sum, { length }) => sum + length, 0);
  for (let cut = 1; cut < size; cut++)
    expect(await outcomeOf(scan, contents, { at: [cut] }), `cut at ${cut}`).toEqual(whole);
  expect(await outcomeOf(scan, contents, { cuts: size, pieceBytes: 1 })).toEqual(whole);
  expect(await outcomeOf(scan, contents, { blockBytes: 1, pieceBytes: 3 })).toEqual(whole);
});
