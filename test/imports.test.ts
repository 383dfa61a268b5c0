import { readdirSync, readFileSync } from "node:fs";
import { dirname, join, relative } from "node:path";
import { expect, test } from "vitest";
import { GRIDFAN } from "./support/command.js";
import { ROOT, sourceFiles } from "./support/files.js";

/** Imports of types count too. */
function importsIn(folders) {
  return sourceFiles(folders).flatMap(({ file, text }) =>
    [...text.matchAll(/\b(?:from |import |import\()"([^"\s]+)"/g)].map(([, path]) => ({
      file,
      target: path.startsWith(".") ? `/${relative("/", join(dirname(file), path))}`.replace(/\.js$/, ".ts") : path,
    })),
  );
}

/** The imports that are left when those that lead to no circle are taken away. */
function circlesIn(imports) {
  const left = imports.filter(
    ({ file, target }) =>
      imports.some((other) => other.file === target) && imports.some((other) => other.target === file),
  );
  return left.length === imports.length ? left : circlesIn(left);
}

test.each([
  ["cli", /^(\/(cli|bundling|client|explain|report|local|shared)\/|[^/])/],
  ["client", /^(\/(client|bundling|local|shared)\/|[^/])/],
  ["report", /^(\/(report|bundling|explain|shared)\/|[^/])/],
  ["explain", /^(\/(explain|shared)\/|[^/])/],
  ["local", /^(\/(local|bundling|shared)\/|[^/])/],
  ["cdk", /^(\/(cdk|bundling|shared)\/|[^/])/],
  ["bundling", /^(\/(bundling|shared)\/|[^/])/],
  ["functions", /^(\/(functions|shared)\/|[^/])/],
  ["functions/orchestrator/scheduling", /^(\/functions\/orchestrator\/scheduling\/|\/shared\/(?!aws)|valibot)/],
  ["shared", /^(\/shared\/|[^/])/],
  ["shared/kinds", /^(\/shared\/(?!jobs)|fastest-levenshtein$|p-limit$)/],
  [
    "shared/reading",
    /^(\/shared\/|node:|(#wasm|picomatch|p-map|hyparquet(-compressors)?)$|hyparquet\/|@exodus\/bytes\/)/,
  ],
  [
    "shared/puzzles",
    /^\/shared\/(puzzles\/|reading\/text\/(decode|lines|mishaps)\.ts|wording\/|errors\/|(contract\/(chunks|drawing|program)|limits|random)\.ts)/,
  ],
  ["shared/wording", /^\/shared\/wording\//],
  ["examples", /^(gridfan$|\/examples\/|node:readline$|sharp$)/],
])("%s imports only what lies below it", (folder, allowed) => {
  expect(importsIn([folder]).filter(({ target }) => !allowed.test(target))).toEqual([]);
});

/** The folders and loose files of `shared`. Each may import those before it, and none after it. */
const LAYERS =
  "wording errors limits clock random dist-path contract disk reading jobs stages puzzles kinds modules aws light-library library";

test("the folders of shared depend on each other in one direction, by a check that finds the other", () => {
  const layers = LAYERS.split(" ");
  const nameOf = (entry) => entry.replace(/\.ts$/, "");
  expect(readdirSync(join(ROOT, "shared")).map(nameOf).sort()).toEqual(layers.toSorted());

  const layerOf = (path) => layers.indexOf(nameOf(path.split("/")[2]));
  const upwards = ({ file, target }) => target.startsWith("/") && layerOf(target) > layerOf(file);
  expect(importsIn(["shared"]).filter(upwards)).toEqual([]);
  expect(upwards({ file: "/shared/jobs/keys.ts", target: "/shared/kinds/registry.ts" })).toBe(true);
});

test("no files form a circle, by a check that finds one", () => {
  const imports = importsIn();
  expect(circlesIn(imports)).toEqual([]);
  const planted = { file: "/client/start/launch.ts", target: "/client/client.ts" };
  expect(circlesIn([...imports, planted])).toContain(planted);
});

test("shared has only a handful of loose files", () => {
  expect(readdirSync(join(ROOT, "shared")).filter((name) => name.endsWith(".ts")).length).toBeLessThanOrEqual(6);
});

test("below the handlers and connect, nothing reaches for the SDK, the environment, the time or chance", () => {
  const reaching =
    /create(S3|Lambda)Client|new \w+Client\(|process\.env|Date\.now|Math\.random|systemClock\b|randomUUID|setTimeout/;
  const found = sourceFiles(["functions", "client", "shared/jobs"]).filter(({ text }) => reaching.test(text));
  expect(found.map(({ file }) => file).sort()).toEqual([
    "/client/connect/connect.ts",
    "/functions/orchestrator/handler.ts",
    "/functions/orchestrator/stand-in-thread.ts",
    "/functions/sent/child-main.ts",
    "/functions/solver/handler.ts",
  ]);
});

test("the pipeline knows no puzzle", () => {
  const pipeline = importsIn(["functions", "local", "cdk", "shared/jobs", "client", "report"]);
  expect(pipeline.filter(({ target }) => target.startsWith("/shared/puzzles/"))).toEqual([
    // For the types of the answers.
    { file: "/client/public-types.ts", target: "/shared/puzzles/index.ts" },
    // For the type that every puzzle has.
    { file: "/report/page/scene.ts", target: "/shared/puzzles/definition.ts" },
  ]);
});

test("outside a kind's own folder, only the registry and the synchronous solve ask which kind they have", () => {
  const asking = /\b(puzzle|scan)Kind\b|\bkind(\.name)? [!=]== "(puzzle|scan)"|"(parse|map|merge)" in /;
  const found = sourceFiles().filter(({ file, text }) => !/^\/shared\/kinds\/\w+\//.test(file) && asking.test(text));
  expect(found.map(({ file }) => file).sort()).toEqual(["/shared/kinds/registry.ts", "/shared/library.ts"]);
});

/**
 * The ways in which code can know of batches: it uses the code of their kind or of their stage, the keys of their output,
 * or a field that only they have. Declaring such a field in a format, or exporting a name again, is no use of it.
 */
const SIGNS_OF_BATCHES = [
  /^import\b[^;]*"[./a-z]*\/(stages\/items|kinds\/batch)\/[^"]*"/m,
  /\bimport\("[^"]*\bitems\b/,
  /^import\b[^;]*\boutputKeys\b/m,
  /\b(writesOutput|takesList)\b|\bbatchKind\b|([!=]== |[(:] ?|, )"(items|batch)"|"each" in /,
  /(?<!parsed|\.)\.(items|output|findingItems)\b/,
  /\{[\w\s,:]*\b(items|output|findingItems)\b[\w\s,:]*\}(: (Result|Status|Progress|JobRecord)\b| = [\w.]*([rR]esult|progress|job|record|status)\b)/,
];
const knowsBatches = (text) => {
  const code = text.replace(/\/\*.*?\*\/|^\s*\/\/[^\n]*/gms, "");
  return SIGNS_OF_BATCHES.some((sign) => sign.test(code));
};

test("outside the kinds and the stages, five files know that batches exist", () => {
  const found = sourceFiles([
    "bundling",
    "cdk",
    "cli",
    "client",
    "explain",
    "functions",
    "local",
    "report",
    "shared",
  ]).filter(({ file, text }) => !/\/(kinds|stages)\//.test(file) && knowsBatches(text));
  expect(found.map(({ file }) => file).sort()).toEqual([
    "/cdk/grants.ts",
    "/cli/show/batch.ts",
    "/client/follow/output.ts",
    "/client/start/upload.ts",
    "/shared/aws/programs.ts",
  ]);
});

test.each([
  'import { OutputLog } from "../shared/stages/items/in-bucket/log.js";',
  'import type { ItemTally } from "../stages/items/tally.js";',
  'await import("./stages/items.js");',
  'import {\n  jobKeys,\n  outputKeys,\n} from "./keys.js";',
  "if (factsOf(program).writesOutput) return;",
  'stages.some(({ sort }) => sort === "items");',
  'if (kind.name === "batch") return;',
  "if (!result.output) return;",
  "return record.progress?.items;",
  "const { status, output } = job.initialResult;",
  "function describe({ findingItems }: Status) {}",
])("a sixth would be noticed by: %s", (line) => {
  expect(knowsBatches(line)).toBe(true);
});

test("the functions and the client reach a kind through its interface alone", () => {
  const reaching = importsIn(["functions", "client"]).filter(({ target }) => /^\/shared\/kinds\/\w+\//.test(target));
  expect(reaching).toEqual([]);
});

test("the library and the command's entry hold no AWS code", () => {
  expect(readFileSync(join(ROOT, "dist/solver/index.cjs"), "utf8")).toMatch(/smithy/);
  for (const file of [GRIDFAN, join(ROOT, "dist/library.js")])
    expect(readFileSync(file, "utf8")).not.toMatch(/smithy|@aws/);
});

test.each(["client.js", "pipeline.js"])("%s loads the code for a proxy only when it needs it", (entry) => {
  const textOf = (name) => readFileSync(join(ROOT, "dist", name), "utf8");
  const loaded = new Set([entry]);
  for (const name of loaded) {
    for (const [, chunk] of textOf(name).matchAll(/\b(?:from|import)\s*"\.\/([\w-]+\.js)"/g)) loaded.add(chunk);
  }
  const bundles = readdirSync(join(ROOT, "dist")).filter((name) => name.endsWith(".js"));
  const withProxy = bundles.filter((name) => textOf(name).includes("proxyConnect"));
  expect([loaded.size > 1, withProxy.length, loaded.has(withProxy[0])]).toEqual([true, 1, false]);
});

test("the deployed functions hold no code for a proxy", () => {
  for (const role of ["orchestrator", "solver"])
    expect(readFileSync(join(ROOT, "dist", role, "index.cjs"), "utf8")).not.toContain("proxyConnect");
});

test.each(["shared/library", "client/index"])("the types of %s need no other package", (entry) => {
  const reached = new Set([join(ROOT, "dist/types", `${entry}.d.ts`)]);
  const packages = [];
  for (const file of reached) {
    const code = readFileSync(file, "utf8").replace(/\/\*.*?\*\//gs, "");
    for (const [, path] of code.matchAll(/\b(?:from |import\()"([^"]+)"/g)) {
      if (path.startsWith(".")) reached.add(join(dirname(file), path.replace(/\.js$/, ".d.ts")));
      else packages.push(path);
    }
  }
  expect([reached.size > 5, packages]).toEqual([true, []]);
});

test("the public surface is what it is meant to be", async () => {
  expect(Object.keys(await import("gridfan")).sort()).toEqual([
    "InputError",
    "RetryAfter",
    "checkCuts",
    "defineBatch",
    "definePuzzle",
    "defineScan",
    "readLines",
    "solve",
  ]);
  expect(Object.keys(await import("gridfan/client"))).toEqual(["connect"]);
  expect(Object.keys(await import("gridfan/cdk"))).toEqual(["Gridfan"]);
});
