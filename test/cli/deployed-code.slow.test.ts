/** A module that is given to a `serve` or a stack is compared with the code that is there. */
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { connect } from "gridfan/client";
import { expect, onTestFinished, test } from "vitest";
import { compileModules } from "../../bundling/compile.js";
import { gridfan, gridfanJson } from "../support/command.js";
import { installed, packageAt, projectOf, readerOf, scanOf } from "../support/packages.js";
import { startPipeline } from "../support/pipeline.js";
import { relayTo, serverOf } from "../support/stack.js";
import { synth } from "../support/synth.js";
import { environmentOf } from "../support/template.js";

const SCAN = scanOf('import { one } from "./one.js";\nimport "plain";\nimport "shipped";\nimport "own";', "one");
const BUILDS = { dependencies: { below: "*" }, optionalDependencies: { "for-linux": "*", "for-mac": "*" } };
const FILES = {
  "scan.ts": SCAN,
  "one.ts": "export const one =\n1;\n",
  ...installed("plain", { "index.js": "globalThis.plain = 1;" }),
  ...installed("shipped", readerOf("text"), BUILDS),
  ...installed("below", {}),
  ...packageAt("packages/own", readerOf("text")),
};
const LINKS = { "node_modules/own": "packages/own" };
const ON_LINUX = installed("for-linux", {}, { os: ["linux"], cpu: ["x64"] });

async function served() {
  const { module } = projectOf({ ...FILES, ...ON_LINUX }, LINKS);
  const pipeline = await startPipeline({ modules: compileModules([module]) });
  const argsFor = (changes, file = "./scan.ts", endpoint = pipeline.endpoint) => [
    ["run", "input.txt", "--program", file, "--endpoint", endpoint],
    { cwd: projectOf({ ...FILES, ...changes }, LINKS).dir },
  ];
  return { ...pipeline, module, argsFor };
}

test("the same code gets no note, under another name, with other line ends and on another platform", async () => {
  const { argsFor } = await served();
  const onMac = installed("for-mac", {}, { os: ["darwin"], cpu: ["arm64"] });
  const changes = { "renamed.ts": SCAN, "one.ts": "export const one =\r\n1;\r\n", ...onMac };
  const { code, stdout, stderr } = await gridfan(...argsFor(changes, "./renamed.ts"));
  expect([code, stdout, stderr]).toEqual([0, "answer: 1\n", expect.stringMatching(/^job \w+: [^\n]*\n$/)]);
});

test("other code is refused with both remedies, before anything is uploaded", async () => {
  const { argsFor, store } = await served();
  const edits = {
    "the module": { "scan.ts": SCAN.replace("(one)", "(one + 1)") },
    "a file that it imports": { "one.ts": "export const one = 2;" },
    "a bundled package": installed("plain", { "index.js": "globalThis.plain = 1;" }, { version: "1.0.1" }),
    "a patch of that": installed("plain", { "index.js": "globalThis.plain = 2;" }),
    "a shipped package": installed("shipped", readerOf("text"), { ...BUILDS, version: "1.0.1" }),
    "a package of that": installed("below", {}, { version: "2.0.0" }),
    "a workspace's package": { "packages/own/data.txt": "other" },
  };
  const message =
    /other code for mine than "\.\/scan\.ts".*restarting serve.*or name the deployed program.*--program mine$/;
  for (const [what, changes] of Object.entries(edits)) {
    expect(await gridfanJson(...argsFor(changes)), what).toMatchObject({
      code: 2,
      error: { code: "InvalidRequest", message: expect.stringMatching(message) },
    });
  }
  expect([await store.list("inputs/"), await store.list("jobs/")]).toEqual([[], []]);
  expect(await gridfanJson(...argsFor(edits["the module"], "mine"))).toMatchObject({ code: 0, answer: 1 });
});

test("the client refuses other code too, also where an object's folder names the program", async () => {
  const { endpoint, module, store } = await served();
  writeFileSync(join(module, "../one.ts"), "export const one = 2;");
  const client = await connect({ endpoint, programs: [module] });
  onTestFinished(() => client.close());
  await store.put("inputs/mine/a", "x\n");
  await expect(client.start("x\n", { puzzle: "mine" })).rejects.toThrow("has other code for mine");
  await expect(client.start({ key: "inputs/mine/a" })).rejects.toThrow("has other code for mine");
});

test("a target that does not say what code it has gets a warning in the result", async () => {
  const { endpoint, argsFor } = await served();
  const earlierRelease = await serverOf((request, response) =>
    request.url.endsWith("/configuration") ? response.end("{}") : relayTo(endpoint)(request, response),
  );
  expect(await gridfanJson(...argsFor({}, "./scan.ts", earlierRelease))).toMatchObject({
    code: 0,
    warnings: [expect.stringContaining('cannot be compared with "./scan.ts"')],
  });
});

test("a stack tells of its code and its variables as a serve does", async () => {
  const { module } = projectOf({ "scan.ts": scanOf("") });
  const environment = { TABLE: "prod" };
  const { endpoint } = await startPipeline({ modules: compileModules([module]), environment });
  const settings = await fetch(`${endpoint}/2015-03-31/functions/gridfan-orchestrator/configuration`);
  const { GRIDFAN_SOURCES, GRIDFAN_VARIABLES } = (await settings.json()).Environment.Variables;
  expect([GRIDFAN_SOURCES, GRIDFAN_VARIABLES]).toEqual([expect.stringContaining("mine"), '["TABLE"]']);
  const template = synth(() => ({ programs: [module], solverEnvironment: environment }));
  expect(environmentOf(template, "orchestrator")).toMatchObject({ GRIDFAN_SOURCES, GRIDFAN_VARIABLES });
});
