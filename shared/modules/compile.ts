import { realpathSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, resolve } from "node:path";
import type * as esbuild from "esbuild";
import { distPath } from "../dist-path.js";
import { invalidRequest, messageOf } from "../errors.js";
import { BUNDLE_GLOBAL } from "./global-name.js";
import { loadModules, type UserModule } from "./load.js";
import { withSourceMap } from "./source-map.js";

/** Bundles and loads the users' modules at these paths. */
export function compilePuzzles(files: readonly string[]): UserModule[] {
  return loadModules(files, (file) => bundlePuzzle(file, "node"));
}

/**
 * Bundles a user's module with all that it imports. The module's `gridfan` is this same package, even where its own
 * folder has none installed.
 */
export function bundlePuzzle(file: string, platform: "node" | "browser"): string {
  // Loaded here, so that commands without a module do not pay for it.
  const { buildSync }: typeof esbuild = createRequire(distPath("library.js"))("esbuild");
  try {
    const folder = realpathSync(dirname(resolve(file)));
    const { outputFiles } = buildSync({
      entryPoints: [resolve(file)],
      absWorkingDir: folder,
      outfile: "bundle.js",
      sourcemap: "external",
      sourcesContent: false,
      alias: { gridfan: distPath("library.js") },
      bundle: true,
      platform,
      ...(platform === "node" ? { format: "cjs", target: "node20" } : { format: "iife", globalName: BUNDLE_GLOBAL }),
      // Dropping comments drops this machine's paths, so the same source gives the same code and the same job ids.
      minifyWhitespace: true,
      write: false,
      logLevel: "silent",
    });
    const [code, map] = [".js", ".map"].map(
      (ending) => outputFiles.find(({ path }) => path.endsWith(ending))?.text ?? "",
    );
    const isGridfan = (source: string): boolean =>
      realpathSync(distPath("library.js")) === resolve(folder, decodeURI(source));
    return platform === "node" ? withSourceMap(code, map, isGridfan) : code;
  } catch (error) {
    const firstError = (error as Partial<esbuild.BuildFailure>).errors?.[0];
    const place = firstError?.location ? `${firstError.location.file}, line ${firstError.location.line}: ` : "";
    throw invalidRequest(`cannot build the puzzle ${file}: ${place}${firstError?.text ?? messageOf(error)}`);
  }
}
