/** The plugin that keeps shipped packages out of a bundle, and has the bundle ask for their files by key. */
import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, relative, sep } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { compileFunction } from "node:vm";
import type { OnResolveArgs, OnResolveResult, Plugin, PluginBuild } from "esbuild";
import { moduleResolve } from "import-meta-resolve";
import {
  type Bundle,
  type PackageRequest,
  packageNameOf,
  packageRequestOf,
  specifierOf,
} from "../../shared/modules/bundle.js";
import { dependenciesOf, installedFolderOf } from "../packages/installed.js";
import { manifestsAbove, readManifest } from "../packages/manifest.js";
import { packageOf } from "./imports.js";
import type { Shipment } from "./shipment.js";

export const ES_MODULE_STUB = "gridfan-es-module";
/** Any other file of a shipped package that the module imports, such as a `.wasm` or a `.json`, is bundled. */
const LOADED_BY_NODE = /\.([cm]?js|node)$/;
const NO_RELATIVE_PATH = /^([^./]|\.\w)/;
/** Marks the plugin's own question to esbuild, which comes back through the plugin. */
const OWN_QUESTION = "asked by the plugin";

/** Each package that the bundle imports is added to `imported`. */
export function leaveOut({ keys }: Shipment, imported: Bundle["packages"]): Plugin {
  async function resolve(build: PluginBuild, args: OnResolveArgs): Promise<OnResolveResult | undefined> {
    const { path, importer, resolveDir, kind, pluginData } = args;
    if (packageRequestOf(path) || kind === "require-resolve") return { path, external: true };
    if (pluginData === OWN_QUESTION || path === "gridfan") return undefined;
    // What looks like a package's name may be the user's own file, by the `paths` of their tsconfig.json.
    const meant = await build.resolve(path, { importer, resolveDir, kind, pluginData: OWN_QUESTION });
    const folder = packageOf(meant.path, keys.keys());
    const key = folder && keys.get(folder);
    if (!key) return undefined;
    const file = resolveAsNodeDoes(path, importer, kind === "require-call");
    if (!file?.startsWith(folder + sep) || !LOADED_BY_NODE.test(file)) return undefined;

    const name = packageNameOf(path) ?? readManifest(folder).name;
    const isOptional = (imported[key]?.isOptional ?? true) && canDoWithout(importer, name);
    imported[key] = { name, folder, isOptional };
    const how = howToLoad(file, kind);
    const specifier = specifierOf({ how, key, file: relative(folder, file).replaceAll(sep, "/") });
    if (how !== "import") return { path: specifier, external: true };
    return { path: `${specifier}.js`, namespace: ES_MODULE_STUB, pluginData: specifier };
  }

  return {
    name: "leave out shipped packages",
    setup(build) {
      build.onResolve({ filter: NO_RELATIVE_PATH }, (args) => resolve(build, args));
      build.onLoad({ filter: /^/, namespace: ES_MODULE_STUB }, ({ pluginData }) => ({ contents: stubFor(pluginData) }));
    },
  };
}

function howToLoad(file: string, kind: OnResolveArgs["kind"]): PackageRequest["how"] {
  if (kind === "require-call" || !isEsModule(file)) return "require";
  return kind === "dynamic-import" ? "dynamic-import" : "import";
}

/** The package is not compiled, so the file must be the one that it has for Node.js, and not one for bundlers. */
function resolveAsNodeDoes(specifier: string, importer: string, isRequire: boolean): string | undefined {
  const asImport = (): string => fileURLToPath(moduleResolve(specifier, pathToFileURL(importer)));
  // Only this way finds a file whose extension is left out, as TypeScript allows in an import.
  const asRequire = (): string => createRequire(importer).resolve(specifier);
  for (const resolve of isRequire ? [asRequire] : [asImport, asRequire]) {
    try {
      return resolve();
    } catch {
      // If neither way finds it, esbuild has its own try, and reports the place of the import.
    }
  }
  return undefined;
}

function canDoWithout(importer: string, name: string): boolean {
  const folder = installedFolderOf(importer);
  return folder !== undefined && dependenciesOf(folder).some((other) => other.name === name && other.isOptional);
}

function isEsModule(file: string): boolean {
  if (!file.endsWith(".js")) return file.endsWith(".mjs");
  const [nearest] = manifestsAbove(dirname(file));
  if (nearest?.type) return nearest.type === "module";
  // Without a type, Node.js too takes a file for an ES module if it does not parse as CommonJS.
  try {
    compileFunction(readFileSync(file, "utf8"));
    return false;
  } catch {
    return true;
  }
}

/**
 * esbuild takes whatever it leaves out for CommonJS, and would give a default import all of an ES module's exports.
 * Imported through this stub, the module keeps its own default.
 */
function stubFor(specifier: string): string {
  const from = JSON.stringify(specifier);
  return `export * from ${from}; import * as all from ${from}; export default all.default;`;
}
