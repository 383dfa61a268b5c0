/** Builds `dist`. Everything but esbuild and the CDK is bundled, so an installed package runs what was tested. */
import { execFileSync } from "node:child_process";
import { chmodSync, cpSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { basename } from "node:path";
import { type BuildOptions, build, type Plugin } from "esbuild";
import { CHILD_BUNDLE, handlerBundle, STAND_IN_BUNDLE, WATCHDOG_BUNDLE } from "../shared/aws/deployment.js";
import { sha256 } from "../shared/contract/digest.js";
import { onDemandBundle } from "../shared/dist-path.js";
import { compileWasm } from "./compile-wasm.js";
import { precompile } from "./precompile.js";

/**
 * Few jobs need the modules in this folder, which are large. Each is built by itself, and a copy lies beside every bundle
 * that may import it.
 */
const ON_DEMAND = "shared/reading/on-demand";
const onDemandApart: Plugin = {
  name: "on-demand",
  setup({ onResolve }) {
    onResolve({ filter: /\/on-demand\/\w+\.js$/ }, ({ path }) => ({
      path: `./${onDemandBundle(basename(path, ".js"))}`,
      external: true,
    }));
  },
};

const forNode: BuildOptions = {
  plugins: [onDemandApart],
  bundle: true,
  platform: "node",
  target: "node20.19",
  mainFields: ["module", "main"],
  external: ["aws-cdk-lib", "constructs"],
  // Without this option the kernel's named constants become variables, which slows its inner loop.
  minifySyntax: true,
  logLevel: "warning",
};
const esm: BuildOptions = { ...forNode, format: "esm", outdir: "dist" };
const minified: BuildOptions = { minify: true, lineLimit: 500 };
/** The CommonJS packages in a bundle call `require`, which an ES module does not have. */
const withRequire: BuildOptions = {
  banner: {
    js: 'import { createRequire as requireFrom } from "node:module"; const require = requireFrom(import.meta.url);',
  },
};

rmSync("dist", { recursive: true, force: true });
cpSync("template", "dist/template", { recursive: true });
await compileWasm("dist/wasm.js");
await build({ ...esm, entryPoints: ["shared/library.ts", "shared/light-library.ts"] });

// The library is built first, because its digest is compiled into the other bundles.
const define = {
  PACKAGE_VERSION: JSON.stringify(JSON.parse(readFileSync("package.json", "utf8")).version),
  LIBRARY_DIGEST: JSON.stringify(sha256(readFileSync("dist/library.js"))),
  // The SDK is bundled, so its warning about the Node.js version of its later releases does not apply.
  "process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED": '"true"',
};
// Programs are CommonJS, since starting Node's ES module loader takes as long as solving a puzzle.
const program: BuildOptions = { ...forNode, format: "cjs", define: { ...define, "import.meta.dirname": "__dirname" } };

await Promise.all([
  ...readdirSync(ON_DEMAND).flatMap((file) =>
    ["dist", "dist/orchestrator", "dist/solver"].map((folder) =>
      build({
        ...forNode,
        ...minified,
        format: "esm",
        entryPoints: [`${ON_DEMAND}/${file}`],
        outfile: `${folder}/${onDemandBundle(basename(file, ".ts"))}`,
      }),
    ),
  ),
  build({ ...esm, ...withRequire, entryPoints: { cdk: "cdk/gridfan.ts" } }),
  build({
    ...program,
    ...minified,
    entryPoints: ["cli/main.ts"],
    outfile: "dist/gridfan.cjs",
    external: ["./pipeline.js"],
  }),
  build({ ...program, ...minified, entryPoints: ["cli/solve/pool/thread-main.ts"], outfile: "dist/solve-thread.cjs" }),
  ...["worker", "process"].map((name) =>
    build({ ...program, entryPoints: [`local/lambda/${name}.ts`], outfile: `dist/${name}.cjs` }),
  ),
  build({
    ...program,
    entryPoints: ["bundling/bundler/main.ts"],
    outfile: "dist/bundler.cjs",
    external: ["esbuild"],
  }),
  ...(["orchestrator", "solver"] as const).map((role) =>
    build({
      ...program,
      ...minified,
      entryPoints: [`functions/${role}/handler.ts`],
      outfile: `dist/${handlerBundle(role)}`,
    }),
  ),
  ...["orchestrator", "solver"].flatMap((role) => [
    build({ ...program, entryPoints: ["functions/sent/child-main.ts"], outfile: `dist/${role}/${CHILD_BUNDLE}` }),
    build({ ...program, entryPoints: ["functions/sent/watchdog.ts"], outfile: `dist/${role}/${WATCHDOG_BUNDLE}` }),
  ]),
  build({
    ...program,
    ...minified,
    entryPoints: ["functions/orchestrator/stand-in-thread.ts"],
    outfile: `dist/orchestrator/${STAND_IN_BUNDLE}`,
  }),
  // The client and the commands that use it share one copy of the SDK.
  build({
    ...esm,
    ...minified,
    ...withRequire,
    define,
    splitting: true,
    entryPoints: { client: "client/index.ts", pipeline: "cli/pipeline.ts" },
  }),
  build({
    entryPoints: ["report/page/page.ts", "report/page/page.css"],
    outdir: "dist/report",
    bundle: true,
    minify: true,
    target: "es2022",
    logLevel: "warning",
  }),
]);
await precompile("dist/gridfan.cjs", { ...program, banner: { js: "#!/usr/bin/env node" } });
await precompile("dist/solve-thread.cjs", program);
// npm makes the command executable only when it links it, and not after a later build.
chmodSync("dist/gridfan.cjs", 0o755);

execFileSync(process.execPath, ["node_modules/typescript/bin/tsc", "-p", "tsconfig.types.json"], { stdio: "inherit" });
