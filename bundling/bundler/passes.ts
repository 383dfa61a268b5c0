/** Bundles a module, and leaves out one package after another until the rest can be bundled. Most need one pass. */
import { existsSync } from "node:fs";
import { dirname, resolve } from "node:path";
import type { BuildOptions } from "esbuild";
import type { Bundle } from "../../shared/modules/bundle.js";
import { IMPORT_META } from "../../shared/modules/import-meta.js";
import { withSourceMap } from "../../shared/modules/source-map.js";
import { BUNDLE_GLOBAL } from "../global-name.js";
import { packageSettingsFor } from "../packages/manifest.js";
import { type Built, buildModule, libraryPaths } from "./build.js";
import { packageImportsIn } from "./imports.js";
import { ES_MODULE_STUB, leaveOut } from "./leave-out.js";
import { packagesLookedUpIn } from "./looked-up.js";
import { Shipment } from "./shipment.js";
import {
  hasFallbackFor,
  isMarked,
  PROBE,
  PROBE_WITH_FILE_NAMES,
  packagesAtFault,
  unbundlableIn,
} from "./unbundlable.js";

const FOR_NODE: BuildOptions = {
  platform: "node",
  format: "cjs",
  target: "node20",
  // A bundle is run from a string, and Node.js has no `import()` for such code. This turns each into a `require`.
  supported: { "dynamic-import": false },
};

export async function bundleForBrowser(entry: string): Promise<Bundle> {
  const { code } = await buildModule(entry, { platform: "browser", format: "iife", globalName: BUNDLE_GLOBAL });
  return { code, packages: {} };
}

export async function bundleForNode(entry: string): Promise<Bundle> {
  const shipment = new Shipment(packageSettingsFor(dirname(entry)));
  for (;;) {
    const imported: Bundle["packages"] = {};
    const plugins = shipment.isEmpty ? [] : [leaveOut(shipment, imported)];
    const build = (options?: BuildOptions): Promise<Built> => buildModule(entry, { ...FOR_NODE, ...options, plugins });

    let probe: Built;
    try {
      probe = await build(PROBE);
    } catch (error) {
      if (shipment.add(packagesAtFault(entry, error))) continue;
      throw error;
    }
    if (isMarked(probe)) probe = await build(PROBE_WITH_FILE_NAMES);
    const imports = packageImportsIn(entry, probe.metafile);
    const unbundlable = unbundlableIn(entry, probe, new Set(imports.map(({ folder }) => folder)));
    if (shipment.add(unbundlable, imports, packagesLookedUpIn(entry, probe.metafile))) continue;

    const { code, map } = isMarked(probe) ? await build({ define: importMetaIn(probe) }) : probe;
    const library = libraryPaths();
    const isGridfan = (source: string): boolean =>
      source.startsWith(ES_MODULE_STUB) || library.includes(resolve(dirname(entry), decodeURI(source)));
    const packages = { ...shipment.extras, ...imported };
    return { code: withSourceMap(code, map, isGridfan), packages, sources: sourcesOf(entry, probe, library) };
  }
}

/** The module's own file goes by no name, so that it may be renamed or copied. */
function sourcesOf(entry: string, { metafile }: Built, library: string[]): Bundle["sources"] {
  const [entryName] = Object.values(metafile.outputs).flatMap(({ entryPoint }) => entryPoint ?? []);
  const sources = Object.keys(metafile.inputs).map((name) => {
    // esbuild puts an import's attributes after the name of its file.
    const path = resolve(dirname(entry), name.replace(/ with \{.*\}$/, ""));
    return [name === entryName ? "" : name, path];
  });
  // A stub has no file.
  return Object.fromEntries(sources.filter(([, path]) => !library.includes(path) && existsSync(path)));
}

/** Leads the parts of `import.meta` to those of `import-meta.ts`, except where code has a fallback of its own. */
function importMetaIn(probe: Built): BuildOptions["define"] {
  const parts = ["dirname", "filename", "resolve"].filter((part) => !hasFallbackFor(`import.meta.${part}`, probe));
  return Object.fromEntries(parts.map((part) => [`import.meta.${part}`, `${IMPORT_META}.${part}`]));
}
