import { readdirSync, realpathSync, statSync } from "node:fs";
import { join } from "node:path";
import { installedFolderOf } from "./installed.js";

export interface PackageFile {
  /** Its path within the package, with slashes. */
  path: string;
  size: number;
}

/** A workspace's package is a working folder, where these may be secrets such as `.env`, or the asset itself. */
const WORKING_FILES = /^(\..*|node_modules|cdk\.out)$/;

/** A package's own files in order, without its dependencies. A link counts as what it leads to, as a zip needs. */
export function filesOf(packageFolder: string): PackageFile[] {
  const isWorkingFolder = installedFolderOf(packageFolder) === undefined;
  const isLeftOut = (name: string, path: string): boolean =>
    isWorkingFolder ? WORKING_FILES.test(name) : path === "node_modules";

  function list(prefix: string, outerFolders: readonly string[]): PackageFile[] {
    const folder = realpathSync(join(packageFolder, prefix));
    if (outerFolders.includes(folder)) return [];
    return readdirSync(folder)
      .sort()
      .flatMap((name) => {
        const path = prefix + name;
        const stats = isLeftOut(name, path) ? undefined : statSync(join(folder, name), { throwIfNoEntry: false });
        if (stats?.isDirectory()) return list(`${path}/`, [...outerFolders, folder]);
        return stats?.isFile() ? { path, size: stats.size } : [];
      });
  }
  return list("", []);
}
