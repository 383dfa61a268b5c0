/**
 * Finds the packages that the user's own code looks up at run time, as it does to tell a library where its dictionary
 * or its fonts are. esbuild follows neither `require.resolve("name/file")` nor a call of what `createRequire` returns.
 */
import { readFileSync } from "node:fs";
import { dirname, resolve } from "node:path";
import { findInstalled, installedFolderOf, packageNameOf } from "../packages/installed.js";
import type { Built } from "./build.js";
import type { PackageImport } from "./imports.js";
import { filesThatAskTheirPlace } from "./unbundlable.js";

const LOOK_UP = /(?:\brequire|\bcreateRequire\([\w.]+\))(\.resolve)?\(\s*["'`]([^"'`$]+)["'`]/g;

export function packagesLookedUpIn(entry: string, probe: Built): PackageImport[] {
  return filesThatAskTheirPlace(probe).flatMap(({ file }) => {
    const importer = resolve(dirname(entry), file);
    if (installedFolderOf(importer)) return [];
    const bundled = probe.metafile.inputs[file].imports.map(({ original }) => original);
    return [...readFileSync(importer, "utf8").matchAll(LOOK_UP)].flatMap(([, isResolve, specifier]) => {
      const name = packageNameOf(specifier);
      const folder = name && findInstalled(name, dirname(importer));
      return folder && (isResolve || !bundled.includes(specifier)) ? { importer, name, folder } : [];
    });
  });
}
