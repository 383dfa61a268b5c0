/** The package as others install it. */
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { solve } from "../../shared/library.js";
import { hostAssets } from "../support/assets.js";
import { start } from "../support/command.js";
import { ROOT } from "../support/files.js";
import { dependency, env, followPage, installFrom, packed } from "../support/installed.js";
import { weaveGrid } from "../support/maps.js";
import { uploadEvent } from "../support/pipeline.js";

test.each([
  ["a tarball", packed],
  ["a git URL", () => `git+file://${ROOT}`],
])("installed from %s, it runs without the CDK", { timeout: 600_000 }, async (_name, source) => {
  const { cwd, sh } = await installFrom(await source());
  const { answer, stats } = JSON.parse(await sh("npx gridfan generate | npx gridfan run - --json --report job.html"));
  expect(stats.invocations).toBeGreaterThan(1);
  const script = "console.log(JSON.stringify(require('gridfan').solve(require('fs').readFileSync(0))))";
  expect(JSON.parse(await sh(`npx gridfan generate | node -e "${script}"`))).toEqual(answer);
  expect(["job.html", "node_modules/aws-cdk-lib"].map((path) => existsSync(join(cwd, path)))).toEqual([true, false]);
});

test("the client in docs/client.md type-checks under strict, gets its answer, and exits by itself", async () => {
  const { cwd, sh } = await installFrom(await packed());
  const [, source] = /```ts\n(.*?)```/s.exec(readFileSync(join(ROOT, "docs/client.md"), "utf8"));
  writeFileSync(join(cwd, "count.ts"), source);
  writeFileSync(join(cwd, "input.txt"), weaveGrid(130));
  const tsc = `${dependency(".bin/tsc")} --strict --module nodenext --target es2022`;
  expect(await sh(`${tsc} count.ts && node count.js 2>&1`)).toBe(`${solve(weaveGrid(130)).loops}\n`);

  writeFileSync(join(cwd, "wrong.ts"), source.replace("answer.loops", "answer.moves"));
  await expect(sh(`${tsc} wrong.ts`)).rejects.toThrow("'moves' does not exist on type 'GuardAnswer'");
});

test("the puzzle in docs/own-puzzle.md type-checks, runs under faults, synthesizes and runs on its assets", async () => {
  const { cwd, sh, commands } = await followPage("docs/own-puzzle.md");
  expect(commands).toMatch(/npx tsc.*gridfan solve.*--fault.*cdk synth/s);
  expect((await sh(commands)).match(/^primes: .*/gm)).toEqual(["primes: 78498", "primes: 78498"]);

  const { store, invoke } = await hostAssets(join(cwd, "cdk.out"), "Primes");
  await store.put("inputs/primes/million.txt", readFileSync(join(cwd, "input.txt")));
  expect(await invoke(uploadEvent("inputs/primes/million.txt"))).toMatchObject({
    puzzle: "primes",
    answer: { primes: 78_498 },
  });

  const wrong = 'import { solve } from "gridfan";\nsolve("", { puzzle: "laser" }).moves;\nsolve("").moves;\n';
  writeFileSync(join(cwd, "wrong.ts"), wrong);
  const checked = await start("npx", ["tsc", "--noEmit", "--strict", "--module", "nodenext", "wrong.ts"], { cwd, env });
  expect(checked.stdout).toMatch(/^wrong.ts\(3,11\).*'moves' does not exist on type 'GuardAnswer'\.\n$/);
});

test("the scans in docs/scans.md type-check, run, synthesize, and type the client's answer", async () => {
  const { cwd, sh, commands } = await followPage("docs/scans.md");
  await sh("mkdir logs && printf 'a ERROR b\\nfine\\n' > logs/a && gzip < logs/a > logs/b.gz");
  expect(commands).toMatch(/gridfan solve.*gridfan run.*cdk synth/s);
  expect((await sh(commands)).match(/^errors: .*/gm)).toEqual(["errors: 2", "errors: 2"]);
  await sh("npx tsc --noEmit --strict --module nodenext --target es2022 words.ts sales.ts && npx tsx check.ts");
  const answerOf = async (command) => JSON.parse(await sh(`npx gridfan ${command} --json`)).answer;
  expect(await answerOf("run logs --program ./words.ts")).toEqual({ a: 2, ERROR: 2, b: 2, fine: 2 });
  const sales = join(ROOT, "examples/sales/input");
  expect(await answerOf(`solve ${sales} --program ./sales.ts`)).toEqual({ Kenya: 1200, Japan: 4000, France: 2000 });

  const program = `import { connect } from "gridfan/client"; import errors from "./scan.js";
    const gridfan = await connect({ programs: ["./scan.ts"] });
    const result = await (await gridfan.start({ path: "logs" }, { puzzle: errors })).wait();
    // @ts-expect-error
    result.answer?.warnings;
    const count: number | undefined = result.answer?.errors;
    console.log(count);
    await gridfan.close();`;
  writeFileSync(join(cwd, "count.ts"), program);
  expect(await sh("npx tsc --strict --module nodenext --target es2022 count.ts && node count.js")).toBe("2\n");
});

test("the batches in docs/batches.md and the README type-check and run", async () => {
  const { cwd, sh, commands } = await followPage("docs/batches.md");
  await sh("mkdir logs && printf 'a ERROR b\\nfine\\n' > logs/a");
  expect(await sh(commands)).toBe("items:   2\nrecords: 1\nfiles:   0\na ERROR b\n");
  const [, fromReadme] = /```ts\n(.*?)```/s.exec(readFileSync(join(ROOT, "README.md"), "utf8"));
  writeFileSync(join(cwd, "errors.ts"), fromReadme);
  const [, ofServices] = /```ts\n(.*?)```/s.exec(readFileSync(join(ROOT, "docs/services.md"), "utf8"));
  writeFileSync(join(cwd, "bulk.ts"), ofServices);
  await sh(
    "npx tsc --noEmit --strict --types node --module nodenext --target es2022 batch.ts load.ts lookup.ts todos.ts pack.ts errors.ts bulk.ts",
  );
  // Each line that the page shows below a command must be among those that the command prints.
  const [, session] = /```console\n(.*?)```/s.exec(readFileSync(join(ROOT, "docs/batches.md"), "utf8"));
  for (const [command, ...shown] of session
    .split(/^\$ /m)
    .slice(1)
    .map((step) => step.trim().split("\n"))) {
    const printed = await sh(`(${command}\n) 2>&1 || true`);
    for (const line of shown) expect(printed, command).toContain(line.replace(/ …$/, ""));
  }
  expect(await sh("wc -l < load-output/records.jsonl")).toMatch(/^ *6\n/);
  await sh(
    "npx tsx check.ts && npx gridfan solve logs --program ./errors.ts && npx gridfan run logs --program ./pack.ts",
  );
  expect(await sh("cat errors-output/records.jsonl; gunzip < pack-output/files/a.gz")).toBe(
    '{"line":"a ERROR b"}\na ERROR b\nfine\n',
  );
});
