import {
  chmodSync,
  existsSync,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
  truncateSync,
  writeFileSync,
} from "node:fs";
import { join } from "node:path";
import { App, Stack } from "aws-cdk-lib";
import { beforeEach, expect, onTestFinished, test, vi } from "vitest";
import { stringify } from "yaml";
import { Gridfan } from "../../cdk/gridfan.js";
import { start } from "../support/command.js";
import { tempDir, until } from "../support/files.js";
import { elf, installed, packageAt, projectOf, readerOf, scanOf, tarballOf } from "../support/packages.js";
import { functionOf } from "../support/template.js";

beforeEach(() => {
  vi.stubEnv("npm_config_registry", "http://127.0.0.1:9");
  vi.stubEnv("npm_config_cache", tempDir());
  vi.stubEnv("npm_config_fetch_retries", "0");
  vi.stubEnv("npm_config_update_notifier", "false");
  return () => vi.unstubAllEnvs();
});

/** `files` are those of the solver's packages. */
function synth({ module }, props) {
  const outdir = tempDir();
  const app = new App({ outdir });
  new Gridfan(new Stack(app, "Test"), "Gridfan", { programs: [module], ...props });
  const [{ template, messages }] = app.synth().stacks;
  const { Code, Environment } = functionOf(template, "solver");
  const asset = join(outdir, `asset.${Code.S3Key.replace(".zip", "")}`);
  const packages = join(asset, "node_modules");
  const paths = existsSync(packages) ? readdirSync(packages, { recursive: true }) : [];
  return {
    asset,
    key: Code.S3Key,
    variables: Environment.Variables,
    files: paths.filter((path) => statSync(join(packages, path)).isFile() && !path.endsWith("package.json")).sort(),
    warnings: messages.map(({ entry }) => entry.data).filter((text) => text.includes("gridfan:packages")),
  };
}

const SCAN = { "scan.ts": scanOf('import "p";') };
const ADD_ON = elf("arm64", "napi_create_function", "GLIBC_2.34");
const ARM = { os: ["linux"], cpu: ["arm64"] };
const BUILDS = { optionalDependencies: { "p-here": "1.0.0", "p-linux-arm64": "1.0.0", "p-musl": "1.0.0" } };
const PER_PLATFORM = {
  ...SCAN,
  ...installed("p", { "index.js": "" }, BUILDS),
  ...installed("p-here", { "p.node": elf("x64") }, { os: ["darwin"], cpu: ["x64"] }),
};

/** Each takes the builds by their names, and writes a lockfile in which `p` has them. */
const LOCKFILES = {
  npm(builds, version = "1.0.0") {
    const entries = Object.entries(builds).map(([name, { tarball, ...build }]) => [
      `node_modules/${name}`,
      { version: "1.0.0", resolved: tarball, ...build },
    ]);
    const packages = { "node_modules/p": { version, ...BUILDS }, ...Object.fromEntries(entries) };
    return { "package-lock.json": JSON.stringify({ lockfileVersion: 3, packages }) };
  },
  pnpm(builds, version = "1.0.0") {
    const packages = { [`p@${version}`]: { resolution: {} } };
    const snapshots = { [`p@${version}(peer@2.0.0)`]: BUILDS };
    for (const [name, { integrity, tarball, dependencies, ...platforms }] of Object.entries(builds)) {
      packages[`${name}@1.0.0`] = { resolution: { integrity, tarball }, ...platforms };
      snapshots[`${name}@1.0.0`] = { dependencies };
    }
    const documents = [{ importers: {} }, { packages, snapshots }].map((part) => `---\n${stringify(part)}`);
    return {
      "pnpm-lock.yaml": documents.join(""),
      "package.json": '{ "devEngines": { "packageManager": { "name": "pnpm", "onFail": "error" } } }',
    };
  },
};

function buildOf(name, files, manifest = ARM) {
  const { file, integrity } = tarballOf(name, files, manifest);
  return { tarball: `file:${file}`, integrity, ...ARM };
}

test.each(Object.keys(LOCKFILES))("with %s, Lambda's build replaces this machine's, and is fetched once", (manager) => {
  const trap = join(tempDir(), "ran");
  const scripts = Object.fromEntries(["prepare", "prepack", "install"].map((name) => [name, `touch ${trap}`]));
  const builds = {
    "p-linux-arm64": {
      ...buildOf("p-linux-arm64", { "p.node": ADD_ON }, { ...ARM, scripts }),
      dependencies: { lib: "1.0.0" },
    },
    "p-musl": buildOf("p-musl", { "p.node": ADD_ON }, { ...ARM, libc: ["musl"] }),
    lib: buildOf("lib", { "lib.so.1": elf("arm64") }),
  };
  const project = projectOf({ ...PER_PLATFORM, ...LOCKFILES[manager](builds) });
  const first = synth(project);
  expect([first.files, existsSync(trap)]).toEqual([["lib/lib.so.1", "p-linux-arm64/p.node", "p/index.js"], false]);
  for (const { tarball } of Object.values(builds)) rmSync(tarball.slice("file:".length));
  vi.stubEnv("PATH", "");
  expect(synth(project).key).toBe(first.key);
});

test("a registry is asked for the locked version, and not for its latest", async () => {
  const [locked, latest] = ["locked", "latest"].map((text) => tarballOf("p-linux-arm64", { "which.txt": text }, ARM));
  const registry = start(process.execPath, [
    "-e",
    `const files = ${JSON.stringify({ "1.0.0": locked.file, "1.0.1": latest.file })};
    const server = http.createServer(({ url, headers }, response) => {
      const version = (v) => [v, { name: "p-linux-arm64", version: v, dist: { tarball: "http://" + headers.host + "/" + v } }];
      const about = { "dist-tags": { latest: "1.0.1" }, versions: Object.fromEntries(Object.keys(files).map(version)) };
      response.end(files[url.slice(1)] ? fs.readFileSync(files[url.slice(1)]) : JSON.stringify(about));
    }).listen(0, "127.0.0.1", () => console.log("http://127.0.0.1:" + server.address().port));`,
  ]);
  vi.stubEnv("npm_config_registry", await until(() => registry.output.stdout.trim()));
  const lockfile = LOCKFILES.npm({ "p-linux-arm64": { integrity: locked.integrity, ...ARM } });
  const { asset } = synth(projectOf({ ...PER_PLATFORM, ...lockfile }));
  expect(readFileSync(join(asset, "node_modules/p-linux-arm64/which.txt"), "utf8")).toBe("locked");
});

const locking = (change, version) => () => ({
  ...PER_PLATFORM,
  ...LOCKFILES.npm({ "p-linux-arm64": { ...buildOf("p-linux-arm64", { "p.node": ADD_ON }), ...change } }, version),
});
const alone = (files, manifest) => () => ({ ...SCAN, ...installed("p", { ...readerOf(""), ...files }, manifest) });

test.each([
  ["a download has another hash", locking({ integrity: "sha512-AAAA" }), "p-linux-arm64@1.0.0 does not match its hash"],
  ["a build has no hash", locking({ integrity: undefined }), "has no hash for p-linux-arm64@1.0.0"],
  ["a build is a range", locking({ tarball: undefined, version: "^1" }), "neither a registry's version nor a tarball"],
  ["the registry is out of reach", locking({ tarball: undefined }), /cannot fetch p-linux-arm64@1.0.0.*ECONNREFUSED/],
  ["the lockfile has another version", locking({}, "2.0.0"), "p@1.0.0, which is in no package-lock.json"],
  ["there is no lockfile", () => PER_PLATFORM, "install it with npm, or with pnpm"],
  ["the lockfile is damaged", () => ({ ...PER_PLATFORM, "package-lock.json": "<<<" }), /cannot read .*package-lock/],
  ["the lockfile lacks the build", () => ({ ...PER_PLATFORM, ...LOCKFILES.npm({}) }), /p-linux-arm64, that .* leaves/],
  ["no build is for arm64", locking({ cpu: ["riscv64"] }), "p@1.0.0, which has no build for Linux on arm64; use"],
  ["the package is for another system", alone({}, { os: ["!linux"] }), "has no build for Linux on arm64"],
  ["its add-ons are for others", alone({ "a.node": elf("x64"), "b.node": "MZ" }), "has no build for Linux on arm64"],
  ["it compiles its add-on", alone({ "binding.gyp": "", "a.node": elf("x64") }), "needs its install script"],
  [
    "it downloads a program",
    alone({ program: elf("x64") }, { scripts: { postinstall: "x" } }),
    "p@1.0.0, which needs its install script",
  ],
  ["its add-on is for musl", alone({ "a.node": elf("arm64", "napi_", "libc.musl-aarch64.so.1") }), "made for musl"],
  ["its add-on is too new", alone({ "a.node": elf("arm64", "napi_", "GLIBC_2.35") }), "needs glibc 2.35"],
  ["its add-on is for Node.js 20", alone({ "a.node": elf("arm64", "node_register_module_v115") }), "for Node.js 24"],
  [
    "a dependency has no build",
    () => ({ ...alone({}, { dependencies: { q: "1" } })(), ...installed("q", { "a.node": elf("x64") }) }),
    "cannot deploy the package p@1.0.0, which needs q@1.0.0, which has no build",
  ],
])("synth says why not if %s", (_name, files, words) => {
  expect(() => synth(projectOf(files()))).toThrow(words);
});

test("of a package with builds for all platforms, the functions get only Lambda's, and no lockfile is needed", () => {
  const builds = { "arm/a.node": ADD_ON, "x64/a.node": elf("x64"), "win/a.dll": "MZ", "binding.gyp": "" };
  const { files, warnings } = synth(projectOf(alone(builds)()));
  expect([files, warnings]).toEqual([["p/arm/a.node", "p/binding.gyp", "p/data.txt", "p/index.js"], []]);
});

test.each([
  ["a shipped package", readerOf(""), ["p/data.txt", "p/index.js"]],
  ["a bundled package", { "index.js": 'try { require("fast"); } catch {}' }, []],
])("an optional add-on of %s is left out with a warning", (_name, files, expected) => {
  const { files: found, warnings } = synth(
    projectOf({
      ...SCAN,
      ...installed("p", files, { optionalDependencies: { fast: "1" } }),
      ...installed("fast", { "index.js": "", "binding.gyp": "" }),
    }),
  );
  expect([found, warnings]).toEqual([expected, [expect.stringContaining("optional package fast@1.0.0, which needs")]]);
});

const fallingBackTo = (path) => ({
  "index.js": `try { require("./load.js"); } catch (error) { if (error.never) module.exports = require("${path}"); }`,
  "load.js": "",
  "binding.gyp": "",
});

test.each([
  ["programs for other platforms", { "bin/tool": elf("x64") }, {}, "has programs, but none for Linux on arm64"],
  ["a download for Windows", { "tool.exe": "MZ" }, { scripts: { install: "x" } }, "has programs, but none for"],
  ["JavaScript in the place of its add-on", fallingBackTo("./load.js"), {}, "has no add-on for Linux on arm64, and"],
])("a package with %s is deployed with a warning", (_name, files, manifest, words) => {
  expect(synth(projectOf(alone(files, manifest)())).warnings).toEqual([expect.stringContaining(`p@1.0.0 ${words}`)]);
});

test("another build of an add-on is no fallback, and a package that is named to be bundled is not judged", () => {
  const files = alone({ ...fallingBackTo("./build/Debug/a"), "build/Debug/a.js": "" })();
  expect(() => synth(projectOf(files))).toThrow(/needs its install script.*"bundle"/);
  expect(synth(projectOf({ ...files, "package.json": '{ "gridfan": { "bundle": ["p"] } }' })).files).toEqual([]);
});

test("files that are only named like libraries are kept", () => {
  const { files } = synth(projectOf(alone({ "wasm.so": "\0asm", "managed.dll": "MZ", "real.so": elf("x64") })()));
  expect(files).toEqual(["p/data.txt", "p/index.js", "p/managed.dll", "p/wasm.so"]);
});

test("Lambda's build is fetched even if this machine has none installed", () => {
  const lockfile = LOCKFILES.npm({ "p-linux-arm64": buildOf("p-linux-arm64", { "p.node": ADD_ON }) });
  expect(synth(projectOf({ ...alone({}, BUILDS)(), ...lockfile })).files).toContain("p-linux-arm64/p.node");
});

test("a workspace's package is copied as it is, without its hidden files", () => {
  const files = { ...readerOf("mine"), ".env": "SECRET=1", "cdk.out/old": "", "node_modules/tool/index.js": "" };
  const project = projectOf({ ...SCAN, ...packageAt("p", files) }, { "node_modules/p": "p", "p/circle": "p" });
  const first = synth(project);
  expect(first.files).toEqual(["p/data.txt", "p/index.js"]);
  writeFileSync(join(project.dir, "p/data.txt"), "edit");
  const digestOf = ({ asset }) => JSON.parse(readFileSync(join(asset, "module-mine.cjs.packages.json"), "utf8")).digest;
  expect(digestOf(synth(project))).not.toBe(digestOf(first));
});

test("code of over 250 MB is refused, with its largest package", () => {
  const project = projectOf(alone({ "model.dat": "" })());
  truncateSync(join(project.dir, "node_modules/p/model.dat"), 250 * 2 ** 20);
  expect(() => synth(project)).toThrow(
    /would have 25\d MB, and Lambda allows 250 MB. The largest parts are p \(251 MB/,
  );
});

test("only a stack with shipped packages turns on the loading of ES modules, and it keeps the user's flags", () => {
  const solverEnvironment = { NODE_OPTIONS: "--no-warnings" };
  expect(synth(projectOf(alone({})()), { solverEnvironment }).variables.NODE_OPTIONS).toBe(
    "--experimental-require-module --experimental-detect-module --no-warnings",
  );
  const { asset, variables } = synth(projectOf({ ...SCAN, ...installed("p", { "index.js": "" }) }));
  expect([variables.NODE_OPTIONS, readdirSync(asset)]).toEqual([
    undefined,
    ["child.cjs", "gridfan-decoders.mjs", "gridfan-hyparquet.mjs", "index.cjs", "module-mine.cjs", "watchdog.cjs"],
  ]);
});

test("under umask 077 every file of an asset is readable by all, and a program stays one", () => {
  const earlier = process.umask(0o077);
  onTestFinished(() => process.umask(earlier));
  const project = projectOf({ ...SCAN, ...installed("p", { ...readerOf("text"), "bin/tool": "#!/bin/sh" }) });
  chmodSync(join(project.dir, "node_modules/p/bin/tool"), 0o700);
  const { asset } = synth(project);
  const modes = readdirSync(asset, { recursive: true })
    .filter((path) => statSync(join(asset, path)).isFile())
    .map((path) => [path, statSync(join(asset, path)).mode & 0o777]);
  expect(Object.fromEntries(modes)).toMatchObject({ "module-mine.cjs": 0o644, "node_modules/p/data.txt": 0o644 });
  expect(modes.filter(([, mode]) => mode !== 0o644)).toEqual([["node_modules/p/bin/tool", 0o755]]);
});
