/** The built declarations, as an editor shows them. */
import { readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import manifest from "../package.json" with { type: "json" };
import { typeErrorsIn } from "./support/command.js";
import { ROOT, tempDirInCheckout } from "./support/files.js";

const ENTRY_POINTS = Object.entries(manifest.exports).flatMap(([name, { types }]) =>
  types ? [[name, join(ROOT, types)]] : [],
);

/** Each name that an entry point exports, with the text of the file that declares it. */
function exportsOf(entry) {
  const text = readFileSync(entry, "utf8");
  const own = [...text.matchAll(/^export (?:declare )?(?:function|class|interface|type|const) (\w+)/gm)];
  const passedOn = [...text.matchAll(/^export (?:type )?\{(.+?)\} from "(.+?)\.js"/gms)].flatMap(([, names, path]) => {
    const declaring = readFileSync(join(dirname(entry), `${path}.d.ts`), "utf8");
    return names.match(/\b(?!type\b)\w+/g).map((name) => [name, declaring]);
  });
  return [...own.map(([, name]) => [name, text]), ...passedOn];
}

/** The declarations of a name, and of its members, that have no doc comment above them. */
function undocumented([name, text]) {
  const declarations = [...text.matchAll(new RegExp(`(.*)\\n(export [a-z ]+ ${name}\\b.*(?:\\n[ }].*)*)`, "g"))];
  expect(declarations, name).not.toEqual([]);
  return declarations.flatMap(([, above, declaration]) => {
    const hasMembers = /^export (interface|declare class)/.test(declaration);
    const members = hasMembers
      ? declaration.matchAll(/(?<!\*\/)\n {4}(?:readonly )?(?!private|constructor|name: string)(\w+)/g)
      : [];
    return [...(above.endsWith("*/") ? [] : [name]), ...[...members].map(([, member]) => `${name}.${member}`)];
  });
}

test.each(ENTRY_POINTS)("every name that %s exports has a doc comment, and so has each member", (_name, entry) => {
  expect(exportsOf(entry).flatMap(undocumented)).toEqual([]);
});

test("that check finds a bare name and a bare member", () => {
  const text = "\nexport interface A {\n    /** Fine. */\n    b: 1;\n    c: 2;\n}";
  expect(undocumented(["A", text])).toEqual(["A", "A.c"]);
});

test.each(ENTRY_POINTS)("%s has an example, which compiles", async (_name, entry) => {
  const [, example] = /@example\n \* ```ts\n(.*?) \* ```/s.exec(readFileSync(entry, "utf8"));
  const file = join(tempDirInCheckout(), "example.ts");
  writeFileSync(file, example.replace(/^ \* ?/gm, ""));
  expect(await typeErrorsIn(file)).toEqual([]);
});

test("Failure, Stats and StartSettings can be imported", async () => {
  const file = join(tempDirInCheckout(), "types.ts");
  writeFileSync(
    file,
    `import type { Failure, Stats } from "gridfan";
    import type * as client from "gridfan/client";
    const settings: client.StartSettings = { puzzle: "laser", chunks: 2 };
    export async function run(gridfan: client.Client): Promise<[Stats & client.Stats, (Failure & client.Failure)?]> {
      const { stats, error } = await (await gridfan.start("", settings)).wait();
      return [stats, error];
    }`,
  );
  expect(await typeErrorsIn(file)).toEqual([]);
});

test("a block's records are typed by split and columns", async () => {
  const file = join(tempDirInCheckout(), "records.ts");
  const scanOf = (settings, type) =>
    `defineScan({ name: "a", ${settings}, map: (block) => [...block.records()] satisfies ${type}[], merge: (a) => a });`;
  const lines = [
    'import { defineScan } from "gridfan";',
    scanOf('split: "csv", columns: ["a", "b"]', "{ a: string; b: string }"),
    scanOf('split: "csv"', "Record<string, string>"),
    scanOf("split: /^a/", "string"),
    scanOf('split: "jsonl"', "unknown"),
    scanOf('split: "csv", columns: ["a"]', "{ b: string }"),
    scanOf('split: "jsonl"', "string"),
    scanOf("skip: 1", "unknown"),
  ];
  writeFileSync(file, lines.join("\n"));
  const faulty = (await typeErrorsIn(file)).flatMap((error) => /records\.ts\((\d+),/.exec(error)?.[1] ?? []);
  expect(faulty).toEqual(["6", "7", "8"]);
});
