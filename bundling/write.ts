/** Puts users' modules and their shipped packages into a folder, from which a function loads them. */

import { constants, copyFileSync, mkdirSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { invalidRequest } from "../shared/errors/errors.js";
import { MAX_CODE_BYTES } from "../shared/limits.js";
import type { Bundle } from "../shared/modules/bundle.js";
import { type PackageList, packageListOf } from "../shared/modules/read.js";
import { totalSize } from "../shared/reading/sources/input-file.js";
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

/** Throws if a function cannot have this much code. `otherParts` are what it has besides. */
export function checkSizeOf({ files, copies }: ModuleFolder, otherParts: { name: string; size: number }[] = []): void {
  const parts = [
    ...otherParts,
    ...[...files].map(([name, text]) => ({ name, size: Buffer.byteLength(text) })),
    ...copies.map(({ name, node }) => ({ name, size: totalSize(node.files) })),
  ];
  if (totalSize(parts) <= MAX_CODE_BYTES) return;
  const inMb = (bytes: number): string => `${Math.ceil(bytes / 2 ** 20)} MB`;
  const largest = parts
    .sort((a, b) => b.size - a.size)
    .slice(0, 3)
    .map(({ name, size }) => `${name} (${inMb(size)})`);
  throw invalidRequest(
    `a function's code would have ${inMb(totalSize(parts))}, and Lambda allows ${inMb(MAX_CODE_BYTES)}. The largest parts are ${largest.join(", ")}; use a smaller package, fetch its data from S3, or give each module a stack of its own`,
  );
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
