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

test("a batch's types refuse a wrong mix of settings, and follow its records to the client", async () => {
  const file = join(tempDirInCheckout(), "batches.ts");
  const batchOf = (fields) => `defineBatch({ name: "a", ${fields} })`;
  const recordsAre = (fields, type) => `is<${type}>()(records(${batchOf(fields)}));`;
  const right = [
    recordsAre("each: (line) => line.length", "number"),
    recordsAre('output: "text", each: async (line) => (line ? line : undefined)', "string"),
    recordsAre("*each(_, { file }) { yield file; }", "string"),
    recordsAre("lineNumbers: true, async *each(_, { line }) { yield line; }", "number"),
    recordsAre('output: "csv", fields: ["a"], each: (_, { byte }) => ({ a: byte })', "Record<string, string>"),
    recordsAre(
      'groupSize: 2, eachGroup: (lines) => lines.map((line) => (line ? { n: 1 } : new Error("")))',
      "{ n: number }",
    ),
    batchOf(
      'split: "csv", columns: ["a"], key: (row) => row.a, groupSize: 2, async eachGroup(rows, { ids }) { rows[0].a + ids[0]; }',
    ),
    batchOf('split: "jsonl", groupSize: 2, eachGroup: (rows: { n: number }[]) => rows.map(({ n }) => n)'),
    batchOf('split: "json", at: "Records", each: (event: { n: number }, { byte }) => event.n + byte'),
    batchOf('split: "parquet", columns: ["a"], each: ({ a }, { row }) => [a, row + 1]'),
    // A batch may be made from another.
    `defineBatch({ ...${batchOf("each: (line) => ({ line })")}, name: "b", atOnce: 4 });`,
    "function wrap<R>(batch: Batch<R>): Batch<R> { return defineBatch({ ...defineBatch(batch), retries: 5 }); }",
    `(output: Batch["output"]): "jsonl" | "text" | undefined => ${batchOf("output, each: (line) => line")}.output;`,
    'defineBatch<number, {}, "jsonl", string, { n: number }>({ name: "a", split: "jsonl", each: ({ n }) => n });',
    `defineBatch({ ...${batchOf("groupSize: 2, eachGroup() {}")}, groupSize: 3 });`,
    // Tests that were written before an item had a place still compile.
    `${batchOf("each: (line, context: ItemContext) => line + context.id")}.each("", { id: "", options: {}, write: async () => {}, signal: AbortSignal.abort() });`,
    `${batchOf("each: (line) => line")} satisfies Batch<string, {}>;`,
  ];
  const wrong = [
    "groupSize: 2, each: () => 1",
    "eachGroup() {}",
    "groupSize: 2, eachGroup() {}, each: () => 1",
    "groupSize: 2, eachGroup: () => 1",
    "groupSize: 2, eachGroup(_, { write }) { write; }",
    "each: (_, { line }) => line",
    'split: "parquet", each: (_, { byte }) => byte',
    'split: "parquet", columns: ["a"], each: ({ b }) => b',
    'output: "csv", each: () => ({ a: 1 })',
    'output: "csv", fields: ["b"], each: (line) => ({ a: line })',
    'output: "csv", fields: ["a"], each: (line) => line',
    'fields: ["a"], each: () => ({ a: 1 })',
    "escapeFormulas: false, each: () => 1",
  ].map(batchOf);
  const preamble = `import { type Batch, defineBatch, type ItemContext } from "gridfan"; import type { Client } from "gridfan/client"; declare const client: Client;
    const records = async <const P extends { name: string }>(program: P) => (await client.start("", { program })).records();
    const is = <Wanted>() => <Found>(_: Promise<AsyncIterable<Found>>, ..._same: [Found, Wanted] extends [Wanted, Found] ? [] : [never]) => {};`;
  writeFileSync(file, [preamble.replaceAll("\n", ""), ...right, ...wrong].join("\n"));
  const faulty = (await typeErrorsIn(file)).flatMap((error) => /batches\.ts\((\d+),/.exec(error)?.[1] ?? []);
  expect([...new Set(faulty)].map(Number)).toEqual(wrong.map((_, index) => 2 + right.length + index));
});
