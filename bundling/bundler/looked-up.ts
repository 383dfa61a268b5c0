/**
 * Finds the packages that the user's own code looks up at run time, as it does to tell a library where its dictionary
 * or its fonts are. esbuild follows only imports, so this reads the source for the other ways to name a package.
 */
import { readFileSync } from "node:fs";
import { dirname, resolve } from "node:path";
import type { Metafile } from "esbuild";
import { packageNameOf } from "../../shared/modules/bundle.js";
import { findInstalled, installedFolderOf } from "../packages/installed.js";
import { libraryPaths } from "./build.js";
import type { PackageImport } from "./imports.js";

const CODE = /\.[cm]?[jt]sx?$/;
const CALL =
  /\b(?:require|createRequire\([\w.]+\)|import\.meta)(?<resolves>\.resolve)?\(\s*["'`](?<specifier>[^"'`$]+)/g;
/** On Lambda the working directory is that of the function's code, so such a path leads to a shipped package. */
const PATH = /["'`](?<specifier>(?:\.\/)?node_modules\/[^"'`$]+)/g;

export function packagesLookedUpIn(entry: string, { inputs }: Metafile): PackageImport[] {
  const library = libraryPaths();
  return Object.entries(inputs).flatMap(([file, { imports, format }]) => {
    const importer = resolve(dirname(entry), file);
    const isUsersCode = format && CODE.test(file) && !file.includes(":") && !library.includes(importer);
    if (!isUsersCode || installedFolderOf(importer)) return [];
    const source = readFileSync(importer, "utf8");
    return [...source.matchAll(CALL), ...source.matchAll(PATH)].flatMap(({ groups: { resolves, specifier } = {} }) => {
      if (!resolves && imports.some(({ original }) => original === specifier)) return [];
      const name = packageNameOf(specifier.replace(/^(\.\/)?node_modules\//, ""));
      const folder = name && name !== "gridfan" && findInstalled(name, dirname(importer));
      return folder ? { importer, name, folder } : [];
    });
  });
}
