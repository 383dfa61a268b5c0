/** Real packages with native code, which `test/e2e/install` has put into npm's cache. */

import { mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { delimiter, dirname, join } from "node:path";
import { expect, onTestFinished, test, vi } from "vitest";
import { fetchBuild } from "../../bundling/packages/lambda/fetch-build.js";
import { hostAssets, NODE_24, NODE_24_ON_ARM64 } from "../support/assets.js";
import { linesIn } from "../support/batches.js";
import { gridfanJson, start, succeed } from "../support/command.js";
import { ROOT, tempDir, until } from "../support/files.js";
import { env, followPage, installFrom, packed } from "../support/installed.js";
import { projectOf, tarballOf } from "../support/packages.js";
import { functionOf } from "../support/template.js";

const EXAMPLE = join(ROOT, "examples/thumbnails");
const WORKSPACE = join(ROOT, "test/e2e/tools/pnpm-workspace");
const sharp = createRequire(`${EXAMPLE}/`)("sharp");
const fromExample = (...names) => Object.fromEntries(names.map((name) => [name, readFileSync(join(EXAMPLE, name))]));
const PROJECT = fromExample("package.json", "package-lock.json", "batch.ts");

const photo = (width, height) => sharp({ create: { width, height, channels: 3, background: "teal" } }).jpeg();
const shapeOf = async (image) =>
  sharp(image)
    .metadata()
    .then(({ format, width, height }) => [format, width, height]);

async function addPhotos(cwd, count) {
  mkdirSync(join(cwd, "photos"));
  for (let index = 1; index <= count; index++) await photo(400, 10 * index).toFile(join(cwd, `photos/${index}.jpg`));
}

test("the example makes its thumbnails while solvers crash, and a damaged photo is a failed item", async () => {
  const { cwd, sh } = await installFrom(await packed(), PROJECT);
  await addPhotos(cwd, 30);
  await photo(800, 400).withMetadata({ orientation: 6 }).toFile(join(cwd, "photos/turned.jpg"));
  writeFileSync(join(cwd, "photos/damaged.jpg"), (await photo(800, 800).toBuffer()).subarray(0, 1500));

  const command = "npx gridfan run photos --program ./batch.ts --fault crash=0.2 --chunks 16 --out out --json";
  const { error, stats } = JSON.parse(await sh(`${command} || test $? = 1`));
  expect([error.code, stats.retries > 0]).toEqual(["ItemsFailed", true]);
  expect(linesIn(join(cwd, "out/failed.jsonl")).map((line) => JSON.parse(line))).toMatchObject([
    { file: "damaged.jpg", error: { code: "InvalidInput" } },
  ]);
  expect([linesIn(join(cwd, "out/records.jsonl")).length, readdirSync(join(cwd, "out/files")).length]).toEqual([
    31, 31,
  ]);
  expect(await shapeOf(join(cwd, "out/files/30.jpg.webp"))).toEqual(["webp", 200, 150]);
  expect(await shapeOf(join(cwd, "out/files/turned.jpg.webp"))).toEqual(["webp", 100, 200]);
});

test("sharp works in checkCuts and in the client, and the example type-checks", async () => {
  const { cwd, sh } = await followPage("docs/packages.md", PROJECT);
  await addPhotos(cwd, 2);
  const program = `import { readFileSync } from "node:fs";
    import { checkCuts } from "gridfan"; import { connect } from "gridfan/client"; import batch from "./batch.js";
    await checkCuts(batch, { "a.jpg": readFileSync("photos/1.jpg") });
    const gridfan = await connect({ programs: ["./batch.ts"] });
    const job = await gridfan.start({ path: "photos" }, { puzzle: batch });
    for await (const { height } of job.records()) console.log(String(height));
    await gridfan.close();`;
  writeFileSync(join(cwd, "main.ts"), program);
  await sh("npx tsc --strict --types node --module nodenext --target es2022 main.ts thumbnails.ts app.ts");
  expect(await sh("node main.js")).toBe("5\n10\n");
});

test("the stack in docs/packages.md makes a thumbnail on arm64, with its project gone", async () => {
  const { cwd, sh, commands } = await followPage("docs/packages.md", PROJECT);
  await addPhotos(cwd, 1);
  const [run] = commands.split("\n");
  expect(await sh(run)).toBe("items:   1\nrecords: 0\nfiles:   1\n");

  const out = tempDir();
  await sh(
    `mkdir -p layer/bin && touch layer/bin/ffmpeg && npx cdk synth --app "npx tsx app.ts" --quiet --no-notices -o ${out}`,
  );
  rmSync(cwd, { recursive: true });
  const template = JSON.parse(readFileSync(join(out, "Photos.template.json"), "utf8"));
  expect(["solver", "orchestrator"].map((role) => functionOf(template, role).Layers.length)).toEqual([1, 1]);

  const { store, invoke } = await hostAssets(out, "Photos", NODE_24_ON_ARM64);
  await store.put("data/a.jpg", await photo(600, 300).toBuffer());
  const { answer, output, stats } = await invoke({ key: "data/a.jpg", puzzle: "thumbnails" });
  expect([answer, stats.selfSolved]).toEqual([{ items: 1, records: 0, files: 1 }, 0]);
  expect(await shapeOf((await store.get(`${output.prefix}files/a.jpg.webp`)).body)).toEqual(["webp", 200, 100]);
});

test("a workspace of pnpm with sharp and tiktoken gives the same record here and on arm64", async () => {
  const module = join(WORKSPACE, "app/batch.ts");
  const record = { width: 11, tokens: [15_339, 1917], greeting: "hello" };
  const [cwd, out] = [tempDir(), tempDir()];
  expect((await gridfanJson(["run", "-", "--program", module], { cwd, input: "hello world" })).code).toBe(0);
  const [line] = linesIn(join(cwd, "mixed-output/records.jsonl"));
  expect(JSON.parse(line)).toEqual({ processor: process.arch, ...record });

  const app = `import { App, Stack } from "aws-cdk-lib"; import { Gridfan } from "gridfan/cdk";
    const app = new App({ outdir: ${JSON.stringify(out)} });
    new Gridfan(new Stack(app, "Mixed"), "Gridfan", { programs: [${JSON.stringify(module)}] });
    app.synth();`;
  await succeed(process.execPath, ["--input-type=module"], { input: app, env });
  const { store, invoke } = await hostAssets(out, "Mixed", NODE_24_ON_ARM64);
  await store.put("data/a.txt", "hello world");
  const { output } = await invoke({ key: "data/a.txt", puzzle: "mixed" });
  const [part] = await store.list(`${output.prefix}records/`);
  expect(JSON.parse(Buffer.from((await store.get(part)).body))).toEqual({ processor: "arm64", ...record });
});

test("npm 12 fetches a build whose lockfile names its URL", async () => {
  const { file, integrity } = tarballOf("p-linux-arm64", { "which.txt": "locked" });
  const script = `const server = http.createServer((_, response) => response.end(fs.readFileSync(${JSON.stringify(file)})));
    server.listen(0, "127.0.0.1", () => console.log(server.address().port));`;
  const registry = start(process.execPath, ["-e", script]);
  const [port] = await until(() => /\d+/.exec(registry.output.stdout));
  onTestFinished(() => vi.unstubAllEnvs());
  vi.stubEnv("PATH", `${dirname(NODE_24)}${delimiter}${process.env.PATH}`);
  vi.stubEnv("npm_config_registry", `http://127.0.0.1:${port}`);
  vi.stubEnv("npm_config_cache", tempDir());
  vi.stubEnv("npm_config_update_notifier", "false");
  expect(await succeed("npm", ["--version"])).toMatch(/^12\./);
  const locked = { name: "p-linux-arm64", version: "1.0.0", tarball: `http://127.0.0.1:${port}/p.tgz`, integrity };
  const folder = fetchBuild(locked, join(projectOf({}).dir, "package-lock.json"));
  expect(readFileSync(join(folder, "which.txt"), "utf8")).toBe("locked");
});
