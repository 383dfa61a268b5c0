/** Builds `dist`. Everything but esbuild and the CDK is bundled, so an installed package runs what was tested. */
import { execFileSync } from "node:child_process";
import { readFileSync, rmSync } from "node:fs";
import { basename, join } from "node:path";
import { type BuildOptions, build, type Plugin } from "esbuild";
import { sha256 } from "../shared/digest.js";

const { version } = JSON.parse(readFileSync("package.json", "utf8"));
const node: BuildOptions = {
  bundle: true,
  platform: "node",
  target: "node20.19",
  format: "esm",
  outdir: "dist",
  mainFields: ["module", "main"],
  external: ["esbuild", "aws-cdk-lib", "constructs"],
  // Without it the kernel's named constants become variables, and it runs at half the speed.
  minifySyntax: true,
  logLevel: "warning",
};
// A few dependencies are CommonJS.
const withRequire = {
  js: 'import{createRequire as __requireFrom}from"node:module";const require=__requireFrom(import.meta.url);',
};

rmSync("dist", { recursive: true, force: true });
await build({ ...node, entryPoints: { library: "shared/library.ts", cdk: "cdk/gridfan.ts" } });

await build({
  ...node,
  entryPoints: {
    "orchestrator/index": "functions/orchestrator/handler.ts",
    "solver/index": "functions/solver/handler.ts",
  },
  outExtension: { ".js": ".mjs" },
  minify: true,
  banner: withRequire,
  define: { LIBRARY_DIGEST: JSON.stringify(sha256(readFileSync("dist/library.js"))) },
});

// The command is one small CommonJS file, since starting Node's ES module loader takes as long as solving a puzzle.
// Whatever it imports on demand is built apart, as ES modules.
const onDemand = new Set<string>();
const splitOff: Plugin = {
  name: "split-off",
  setup: (plugin) =>
    plugin.onResolve({ filter: /^\./ }, ({ kind, path, resolveDir }) => {
      if (kind !== "dynamic-import") return undefined;
      onDemand.add(join(resolveDir, path.replace(/\.js$/, ".ts")));
      return { path: `./${basename(path)}`, external: true };
    }),
};
await build({
  ...node,
  entryPoints: { gridfan: "cli/main.ts" },
  format: "cjs",
  outExtension: { ".js": ".cjs" },
  define: { PACKAGE_VERSION: JSON.stringify(version) },
  plugins: [splitOff],
});
await build({
  ...node,
  entryPoints: [...onDemand, "local/lambda/worker.ts"],
  entryNames: "[name]",
  chunkNames: "chunks/[hash]",
  splitting: true,
  minify: true,
  banner: withRequire,
});

await build({
  entryPoints: ["cli/report/page/page.ts", "cli/report/page/page.css"],
  outdir: "dist/report",
  bundle: true,
  minify: true,
  target: "es2022",
  logLevel: "warning",
});

execFileSync(process.execPath, ["node_modules/typescript/bin/tsc", "-p", "tsconfig.types.json"], { stdio: "inherit" });
