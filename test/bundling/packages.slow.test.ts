import { rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { bundleModule } from "../../bundling/compile.js";
import { gridfanJson, serve } from "../support/command.js";
import { installed, packageAt, projectOf, readerOf, scanOf } from "../support/packages.js";

const shippedBy = ({ module }) => Object.values(bundleModule(module, "node").packages).map(({ name }) => name);
const ending = (command, { dir }, ...flags) =>
  gridfanJson([command, "input.txt", "--program", "./scan.ts", ...flags], { cwd: dir });
const ES_READER = {
  "index.js": `import { readFileSync } from "node:fs";
    export default readFileSync(new URL("data.txt", import.meta.url), "utf8"); export const named = "named";`,
  "data.txt": "default",
};
const main = (source) => ({ "index.js": source });

describe("a package is shipped whole", () => {
  const withPackage = (files, manifest, more) =>
    projectOf({ "scan.ts": scanOf('import * as p from "p";', "p.used"), ...installed("p", files, manifest), ...more });
  const esm = { type: "module" };

  test.each([
    ...["__dirname", "__filename", 'require.resolve("q")'].map((way) => [`uses ${way}`, main(`exports.a = ${way};`)]),
    ...["url", "dirname", "filename", 'resolve("q")'].map((way) => [
      `uses import.meta.${way}`,
      main(`export const used = import.meta.${way};`),
      esm,
    ]),
    ["requires an add-on", { ...main('require("./a.node");'), "a.node": "" }],
    ["compiles an add-on", { ...main(""), "binding.gyp": "" }],
    ["downloads an add-on", main(""), { binary: { host: "x" } }],
    [
      "has a build for each processor",
      main(""),
      { optionalDependencies: { "p-x64": "1" } },
      installed("p-x64", {}, { cpu: ["x64"] }),
    ],
    ["requires what is not installed", main('exports.later = () => require("absent");')],
    ["has a top-level await", main("export const used = await 1;"), esm],
    ["would do without its data", { ...main('exports.a = typeof __dirname === "string" && __dirname;'), "a.dat": "" }],
    [
      "has a source map of its own",
      {
        ...main("exports.a = __dirname;\n//# sourceMappingURL=a.map"),
        "a.map": '{ "version": 3, "sources": ["webpack://p/a.ts"], "mappings": "AAAA" }',
      },
    ],
    ["is named as external", main(""), {}, { "package.json": '{ "gridfan": { "external": ["p", "other"] } }' }],
  ])("if it %s", (_name, files, manifest, more) => {
    expect(shippedBy(withPackage(files, manifest, more))).toEqual(["p"]);
  });

  test.each([
    ["only speaks of __dirname", main('exports.a = "__dirname"; // __filename')],
    ["has a variable of that name", main('const __dirname = "a"; export const used = __dirname;'), esm],
    ["has it in an unused function", main("export const used = 1; export const other = () => import.meta.url;"), esm],
    ["works without it", { ...main('exports.a = typeof __dirname === "string" && __dirname;'), LICENSE: "" }],
    ["may do without another", main('try { require("absent"); } catch {}')],
    [
      "has an extra for one system",
      main(""),
      { optionalDependencies: { watcher: "1" } },
      installed("watcher", {}, { os: ["darwin"] }),
    ],
    ["is named to be bundled", readerOf(""), {}, { "package.json": '{ "gridfan": { "bundle": ["p"] } }' }],
  ])("but not if it %s", (_name, files, manifest, more) => {
    const { code, packages } = bundleModule(withPackage(files, manifest, more).module, "node");
    expect([packages, code.includes("gridfanAsks")]).toEqual([{}, false]);
  });

  test("and the package that imports it is still bundled", () => {
    const project = withPackage(main('exports.used = require("q");'), {}, installed("q", readerOf("")));
    expect(shippedBy(project)).toEqual(["q"]);
  });
});

const counter = main("let count = 0; module.exports = () => ++count;");
const PROJECTS = [
  ["a data file", scanOf('import p from "p";', "p"), installed("p", readerOf("read")), "read"],
  [
    "an ES module",
    scanOf('import p, { named } from "@scope/p"; import * as all from "@scope/p";', "[p, named, all.named]"),
    installed("@scope/p", ES_READER, { type: "module", exports: { import: "./index.js" } }),
    ["default", "named", "named"],
  ],
  [
    "a file without its extension, and a file for bundlers that Node.js must not get",
    scanOf('import p from "p/index"; import q from "q";', "[p, q]"),
    {
      ...installed("p", readerOf("p")),
      ...installed(
        "q",
        { ...readerOf("q"), "other.js": "export default import.meta.url;" },
        { exports: { module: "./other.js", default: "./index.js" } },
      ),
    },
    ["p", "q"],
  ],
  [
    "imports that are awaited",
    scanOf("", '[(await import("p")).default, (await import("node:path")).sep]'),
    installed("p", main("export default await 7;"), { type: "module" }),
    [7, "/"],
  ],
  [
    "a dependency that the module imports too, which must exist once",
    scanOf('import p from "p"; import count from "count";', "[p.first, count() > 1]"),
    {
      ...installed("p", main('exports.first = require("count")(__dirname);'), { dependencies: { count: "1" } }),
      ...installed("count", counter),
    },
    [1, true],
  ],
  [
    "two versions of one package",
    scanOf('import p from "p"; import outer from "outer";', "[p, outer]"),
    {
      ...installed("p", readerOf("one")),
      ...installed("outer", main('module.exports = require("p");')),
      ...installed("outer/node_modules/p", readerOf("two")),
    },
    ["one", "two"],
  ],
  [
    "the links of pnpm, and a workspace",
    scanOf('import lib from "lib"; import plain from "plain";', "[lib, plain]"),
    {
      ...packageAt("lib", { "index.ts": 'import p from "p"; export default p as string;' }, { main: "index.ts" }),
      ...packageAt("plain", readerOf("plain")),
      ...installed(".pnpm/p/node_modules/p", main('module.exports = require("q") + __filename.slice(-3);'), {
        dependencies: { q: "1" },
      }),
      ...installed(".pnpm/q/node_modules/q", readerOf("q")),
    },
    ["q.js", "plain"],
    {
      "node_modules/lib": "lib",
      "node_modules/plain": "plain",
      "lib/node_modules/p": "node_modules/.pnpm/p/node_modules/p",
      "node_modules/.pnpm/p/node_modules/q": "node_modules/.pnpm/q/node_modules/q",
    },
  ],
  [
    "a plugin that is loaded by a computed name",
    scanOf('import load from "host"; import "plugin";', 'load("plugin")'),
    {
      "package.json": '{ "gridfan": { "external": ["host", "plugin"] } }',
      ...installed("host", main("module.exports = (name) => require(name);")),
      ...installed("plugin", main('module.exports = "plugged";')),
    },
    "plugged",
  ],
  [
    "a package that holds only data",
    scanOf('import load from "host"; import "words";', 'load("words")'),
    {
      "package.json": '{ "gridfan": { "external": ["host", "words"] } }',
      ...installed("host", main("module.exports = (name) => require(name);")),
      ...installed("words", { "words.json": '["word"]' }, { main: "words.json" }),
    },
    ["word"],
  ],
  [
    "packages that import others without declaring them",
    scanOf('import p from "p";', "p"),
    {
      ...installed(
        "p",
        main('try { module.exports = [require("q"), require(".made/client")]; } catch { __dirname.x; }'),
      ),
      ...installed("q", main('module.exports = require("r");')),
      ...installed("r", main("module.exports = 7;")),
      ...installed(".made/client", readerOf("made")),
    },
    [7, "made"],
  ],
  [
    "an awaited import of CommonJS, and ES modules that are hard to tell or to require",
    scanOf('import q from "q"; import r, { five } from "r";', '[(await import("p")).five, q, r(), five]'),
    {
      ...installed("p", main("const api = { where: () => __dirname, five: 5 }; module.exports = api;")),
      ...installed("q", main("export const url = import.meta.url; export default url.length && 5;")),
      ...installed(
        "r",
        main(
          'const f = () => import.meta.url && 5; export { f as default, f as "module.exports" }; export const five = 5;',
        ),
        { type: "module" },
      ),
    },
    [5, 5, 5, 5],
  ],
  [
    "other names for a package and for a file of its own",
    scanOf('import p from "#p"; import config from "config";', "[p, config]"),
    {
      "package.json": '{ "type": "module", "imports": { "#p": "p" } }',
      "tsconfig.json": '{ "compilerOptions": { "paths": { "config": ["./config.ts"] } } }',
      "config.ts": 'export default "mine";',
      ...installed("p", readerOf("p"), { dependencies: { config: "1" } }),
      ...installed("config", main('module.exports = "theirs";')),
    },
    ["p", "mine"],
  ],
  [
    "a workspace's package that asks whether it is the main script, and loads only in a bundle",
    scanOf('import n from "lib";', "n"),
    packageAt(
      "lib",
      {
        ...main('export { default } from "./n"; if (import.meta.url === "main") throw 1;'),
        "n.js": "export default 3;",
      },
      { type: "module" },
    ),
    3,
    { "node_modules/lib": "lib" },
  ],
  [
    "packages that it looks up by name",
    scanOf(
      `import { readFileSync } from "node:fs"; import { createRequire } from "node:module"; import viaGlobal from "./a.cjs";
      const require = createRequire(import.meta.url);`,
      '[readFileSync(require.resolve("words/dict.txt"), "utf8"), require("old"), viaGlobal]',
    ),
    {
      "a.cjs": 'module.exports = require("fs").readFileSync(require.resolve("@fonts/a/name"), "utf8");',
      ...installed("words", { "dict.txt": "word" }),
      ...installed("old", main("module.exports = 1;")),
      ...installed("@fonts/a", { name: "font" }),
    },
    ["word", 1, "font"],
  ],
  [
    "a package that it imports and also looks up, and a fallback for its own folder",
    scanOf(
      'import { readFileSync } from "node:fs"; import p from "p";',
      `[p, require.resolve("p").endsWith("index.js"), readFileSync(new URL(import.meta.resolve("p/more.txt")), "utf8"),
        import.meta.dirname ?? "none", import.meta.filename === process.argv[1]]`,
    ),
    installed("p", { ...readerOf("p"), "more.txt": "more" }),
    ["p", true, "more", "none", false],
  ],
  [
    "files of its own",
    scanOf(
      'import code from "./a.wasm"; import bytes from "./a.bin"; import text from "./a.txt";',
      "[WebAssembly.validate(code), [...bytes], text]",
    ),
    { "a.wasm": Buffer.from("\0asm\x01\0\0\0"), "a.bin": Buffer.from([0, 255]), "a.txt": "é\n" },
    [true, [0, 255], "é\n"],
  ],
];

test.each(PROJECTS)("a module with %s works in solve and run", async (_name, scan, files, answer, links) => {
  const project = projectOf({ "scan.ts": scan, ...files }, links);
  for (const command of ["solve", "run"]) expect(await ending(command, project)).toMatchObject({ code: 0, answer });
});

test.each([
  [
    "imports a package with a top-level await",
    installed("p", main("export default await 7;"), { type: "module" }),
    'the package p has a top-level await, so load it within each or map, by await import("p")',
  ],
  [
    "has bad settings",
    { "package.json": '{ "gridfan": { "externals": [] } }' },
    /"gridfan" in .*package.json must have/,
  ],
  [
    "imports a package that loads only in a bundle",
    installed("p", { ...main('import "./n"; export default import.meta.url;'), "n.js": "" }, { type: "module" }),
    /package p is shipped whole, and fails to load: Cannot find module .*"bundle": \["p"\]/,
  ],
  ["imports what is not installed", {}, 'scan.ts, line 1: Could not resolve "p"'],
])("a module that %s is told so", async (_name, files, words) => {
  const { code, error } = await ending("solve", projectOf({ "scan.ts": scanOf('import p from "p";', "p"), ...files }));
  expect([code, error.message]).toEqual([2, expect.stringMatching(words.source ?? words.replace(/[()]/g, "\\$&"))]);
});

test("a package is shipped if the user's code has a path into it", () => {
  const scan = scanOf(
    'import q from "./node_modules/q/index.js";',
    '[q, "node_modules/@a/p/dict", "node_modules/absent"]',
  );
  const project = projectOf({ "scan.ts": scan, ...installed("@a/p", {}), ...installed("q", main("")) });
  expect(shippedBy(project)).toEqual(["@a/p"]);
});

test.each(["solve", "run"])(
  "in %s, a path from the module's own folder fails, and is not just missing",
  async (command) => {
    const imports = 'import { existsSync } from "node:fs"; const here = import.meta.dirname;';
    const project = projectOf({ "scan.ts": scanOf(imports, 'existsSync(here + "/input.txt")') });
    const { code, error } = await ending(command, project);
    expect([code, error.message]).toEqual([1, expect.stringContaining("import.meta.dirname leads to no file; import")]);
  },
);

test("local functions miss a package that Lambda would miss, even with their data folder in the project", async () => {
  const project = projectOf({
    "scan.ts": scanOf('import load from "host";', 'load("plugin")'),
    ...installed("host", main("module.exports = (name) => __dirname && require(name);")),
    ...installed("plugin", main("module.exports = 1;")),
  });
  const { code, error } = await ending("run", project, "--data-dir", "data");
  expect([code, error.message]).toEqual([1, expect.stringContaining("Cannot find module 'plugin'")]);
});

const withDependency = (text) =>
  projectOf({
    "scan.ts": scanOf('import p from "p";', "p"),
    ...installed("p", main('module.exports = require("q").concat(__dirname.slice(0, 0));'), {
      dependencies: { q: "1" },
    }),
    ...installed("q", readerOf(text)),
  });

test("a changed file of a dependency makes a new job, and the same files elsewhere do not", async () => {
  const [first, same, changed] = await Promise.all(["a", "a", "b"].map((text) => ending("run", withDependency(text))));
  expect([first.answer, changed.answer, same.jobId]).toEqual(["a", "b", first.jobId]);
  expect(changed.jobId).not.toBe(first.jobId);
});

test("serve keeps the packages that it began with", async () => {
  const { dir, module } = withDependency("before");
  const { endpoint } = await serve(["--program", module, "--data-dir", join(dir, "data")]);
  writeFileSync(join(dir, "node_modules/q/data.txt"), "after");
  rmSync(join(dir, "node_modules/p"), { recursive: true });
  const ended = await gridfanJson(["run", join(dir, "input.txt"), "--program", "mine", "--endpoint", endpoint]);
  expect(ended).toMatchObject({ code: 0, answer: "before" });
});
