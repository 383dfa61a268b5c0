/** Runs esbuild on a user's module: with the light library, and again with the whole one if the module needs that. */
import { realpathSync } from "node:fs";
import { dirname } from "node:path";
import { type BuildOptions, build, type Metafile } from "esbuild";
import { distPath, onDemandBundle } from "../../shared/dist-path.js";
import { LIBRARY_FILES, NEEDS_WHOLE_LIBRARY } from "../../shared/modules/library-files.js";

export interface Built {
  code: string;
  /** The source map, as JSON. It names files from the module's folder, as `metafile` does. */
  map: string;
  metafile: Metafile;
}

/** The module's `gridfan` is this same package, even where its own folder has none installed. */
export async function buildModule(entry: string, options: BuildOptions): Promise<Built> {
  const light = await buildWith(LIBRARY_FILES.light, entry, options);
  return light.code.includes(NEEDS_WHOLE_LIBRARY) ? buildWith(LIBRARY_FILES.whole, entry, options) : light;
}

/** The paths that the library may have among a bundle's sources. */
export function libraryPaths(): string[] {
  return Object.values(LIBRARY_FILES).map((file) => realpathSync(distPath(file)));
}

async function buildWith(library: string, entry: string, options: BuildOptions): Promise<Built> {
  const { outputFiles, metafile } = await build({
    // Dropping comments drops this machine's paths, so the same source gives the same code and the same job ids.
    minifyWhitespace: true,
    ...options,
    entryPoints: [entry],
    absWorkingDir: dirname(entry),
    outfile: "bundle.js",
    sourcemap: "external",
    sourcesContent: false,
    alias: { gridfan: distPath(library) },
    // The library needs these only to read files itself, as `checkCuts` does in a test, which is not bundled.
    external: [`./${onDemandBundle("*")}`, ...(options.external ?? [])],
    loader: { ".wasm": "binary", ".bin": "binary", ".txt": "text", ...options.loader },
    bundle: true,
    metafile: true,
    write: false,
    logLevel: "silent",
  });
  const [code, map] = [".js", ".map"].map(
    (ending) => outputFiles.find(({ path }) => path.endsWith(ending))?.text ?? "",
  );
  return { code, map, metafile };
}
