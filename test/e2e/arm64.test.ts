/** The readers that have WebAssembly, in the deployed bundles, on Lambda's kind of processor, which QEMU emulates. */
import { expect, test } from "vitest";
import { hostAssets, NODE_24_ON_ARM64 } from "../support/assets.js";
import { succeed } from "../support/command.js";
import { tempDir, tempFile } from "../support/files.js";
import { env } from "../support/installed.js";
import { countingParquet } from "../support/parquet.js";

/** Its answer also tells the processor, and whether an instance of the kernel for CSV has been made. */
const scanOf = (split) =>
  tempFile(
    `${split}.ts`,
    `WebAssembly.Instance = new Proxy(WebAssembly.Instance, {
      construct(Instance, args) {
        const instance = new Instance(...args);
        globalThis.hasKernel ||= "findRows" in instance.exports;
        return instance;
      },
    });
    export default {
      name: "${split}",
      split: "${split}",
      map(block) {
        const sums = {};
        for (const { note = "all", n } of block.records()) sums[note] = (sums[note] ?? 0) + Number(n);
        return { sums, processor: process.arch, hasKernel: Boolean(globalThis.hasKernel) };
      },
      merge(a, b) {
        for (const [note, sum] of Object.entries(b.sums)) a.sums[note] = (a.sums[note] ?? 0) + sum;
        return a;
      },
    };`,
  );

test("CSV and Parquet give the right sums on arm64", async () => {
  const out = tempDir();
  const app = `import { App, Stack } from "aws-cdk-lib"; import { Gridfan } from "gridfan/cdk";
    const app = new App({ outdir: ${JSON.stringify(out)} });
    new Gridfan(new Stack(app, "Sums"), "Gridfan", { programs: ${JSON.stringify(["csv", "parquet"].map(scanOf))} });
    app.synth();`;
  await succeed(process.execPath, ["--input-type=module"], { input: app, env });
  const { store, invoke } = await hostAssets(out, "Sums", NODE_24_ON_ARM64);

  const rows = 'plain,1\r\n"Zoë, ""Z""",2\r\n"two\nlines",3\r\n'.repeat(100);
  await store.put("data/a.csv", `note,n\r\n${`${rows}5" disk,4\r\n`.repeat(50)}`);
  expect((await invoke({ key: "data/a.csv", puzzle: "csv" })).answer).toEqual({
    sums: { plain: 5000, 'Zoë, "Z"': 10_000, "two\nlines": 15_000, '5" disk': 200 },
    processor: "arm64",
    hasKernel: true,
  });
  await store.put("data/a.parquet", countingParquet(1000, 100));
  expect((await invoke({ key: "data/a.parquet", puzzle: "parquet" })).answer.sums).toEqual({ all: 499_500 });
});
