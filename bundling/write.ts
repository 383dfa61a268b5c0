/** Puts users' modules and their shipped packages into a folder, from which a function loads them. */
import { constants, copyFileSync, mkdirSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import type { Bundle } from "../shared/modules/bundle.js";
import { type PackageList, packageListOf } from "../shared/modules/read.js";
import { digestOfBundle, type PackageSource } from "./packages/graph.js";
import { type Layout, layOut } from "./packages/layout.js";

export interface ModuleFolder {
  /** The text of each file that gridfan makes, by its name. */
  files: Map<string, string>;
  copies: Layout["copies"];
}

/** `bundles` has each module by the name of its file. Modules share the copy of a package that they both import. */
export function planModuleFolder(bundles: ReadonlyMap<string, Bundle>, source: PackageSource): ModuleFolder {
  const rootsOf = ({ packages }: Bundle) =>
    Object.keys(packages)
      .sort()
      .flatMap((key) => {
        const node = source(packages[key]);
        return node ? { key, name: packages[key].name, node } : [];
      });
  const { copies, roots } = layOut([...bundles.values()].flatMap(rootsOf));
  const files = new Map<string, string>();
  for (const [name, bundle] of bundles) {
    files.set(name, bundle.code);
    if (Object.keys(bundle.packages).length === 0) continue;
    const list: PackageList = { digest: digestOfBundle(bundle, source), packages: {} };
    for (const { key, name, node } of rootsOf(bundle)) list.packages[key] = { name, path: roots.get(node) ?? "" };
    files.set(packageListOf(name), JSON.stringify(list));
  }
  return { files, copies };
}

export function writeModuleFolder(dir: string, { files, copies }: ModuleFolder): void {
  for (const [name, text] of files) writeFileSync(join(dir, name), text);
  for (const { node, path } of copies) {
    for (const file of node.files) {
      const target = join(dir, path, file.path);
      mkdirSync(dirname(target), { recursive: true });
      copyFileSync(join(node.folder, file.path), target, constants.COPYFILE_FICLONE);
    }
  }
}
