import { expect, test } from "vitest";
import { bundleModule, compileModules } from "../../bundling/compile.js";
import * as whole from "../../shared/library.js";
import * as light from "../../shared/light-library.js";
import { tempFile } from "../support/files.js";

test("the light library has every name of the whole one", () => {
  expect(Object.keys(light).sort()).toEqual(Object.keys(whole).sort());
});

test.each([
  ['import { solve } from "gridfan";', "solve"],
  ['import * as gridfan from "gridfan"; const name = ["so", "lve"].join("");', "gridfan[name]"],
  ["", 'require("gridfan").solve'],
])("a module gets the real solve by %s %s", (imports, solve) => {
  const source = `${imports} export default { name: "mine", each: (map) => ${solve}(map) };`;
  const [{ program }] = compileModules([tempFile("batch.ts", source)]);
  expect(program.each(".#.\n.^.\n")).toEqual(whole.solve(".#.\n.^.\n"));
});

test("a module that only defines a batch has none of the library among its sources", () => {
  const source = 'import { defineBatch } from "gridfan"; export default defineBatch({ name: "mine", each() {} });';
  expect(Object.keys(bundleModule(tempFile("batch.ts", source), "node").sources)).toEqual([""]);
});
