/** Builds `dist`. Everything but esbuild and the CDK is bundled, so an installed package runs what was tested. */
import { execFileSync } from "node:child_process";
import { mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import { setFlagsFromString } from "node:v8";
import { type BuildOptions, build } from "esbuild";
import { handlerBundle } from "../shared/aws/deployment.js";
import { cachePath, compileBundle } from "../shared/code-cache.js";
import { sha256 } from "../shared/jobs/digest.js";

const node: BuildOptions = {
  bundle: true,
  platform: "node",
  target: "node20.19",
  mainFields: ["module", "main"],
  external: ["aws-cdk-lib", "constructs"],
  // Without it the kernel's named constants become variables, which slows its inner loop.
  minifySyntax: true,
  logLevel: "warning",
};

rmSync("dist", { recursive: true, force: true });
await build({
  ...node,
  format: "esm",
  outdir: "dist",
  entryPoints: { library: "shared/library.ts", cdk: "cdk/gridfan.ts" },
});

// Programs are CommonJS, since starting Node's ES module loader takes as long as solving a puzzle.
const program: BuildOptions = {
  ...node,
  format: "cjs",
  supported: { "dynamic-import": false },
  define: {
    "import.meta.dirname": "__dirname",
    PACKAGE_VERSION: JSON.stringify(JSON.parse(readFileSync("package.json", "utf8")).version),
    LIBRARY_DIGEST: JSON.stringify(sha256(readFileSync("dist/library.js"))),
  },
};
const small = { "gridfan.cjs": "cli/bin.ts", "worker.cjs": "local/lambda/worker.ts" };
const cached = {
  "main.cjs": "cli/main.ts",
  "pipeline.cjs": "cli/pipeline-commands.ts",
  "clients.cjs": "client/clients.ts",
  "stack.cjs": "client/stack.ts",
  [handlerBundle("orchestrator")]: "functions/orchestrator/handler.ts",
  [handlerBundle("solver")]: "functions/solver/handler.ts",
};
await Promise.all([
  ...Object.entries({ ...small, ...cached }).map(([bundle, entry]) =>
    build({
      ...program,
      entryPoints: [entry],
      outfile: `dist/${bundle}`,
      ...(bundle in cached && { minify: true, lineLimit: 500 }),
    }),
  ),
  build({
    entryPoints: ["report/page/page.ts", "report/page/page.css"],
    outdir: "dist/report",
    bundle: true,
    minify: true,
    target: "es2022",
    logLevel: "warning",
  }),
]);

for (const bundle of Object.keys(cached)) {
  // Compiles every function now. The flag is back at its default before V8 stamps the cache with the flags in force.
  setFlagsFromString("--no-lazy");
  const script = compileBundle(bundle);
  setFlagsFromString("--lazy");
  mkdirSync(dirname(cachePath(bundle)), { recursive: true });
  writeFileSync(cachePath(bundle), script.createCachedData());
}

execFileSync(process.execPath, ["node_modules/typescript/bin/tsc", "-p", "tsconfig.types.json"], { stdio: "inherit" });
