/** What is copied for a module's shipped packages: their files, and those of all that they depend on. */
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { sha256, sha256OfAll } from "../../shared/contract/digest.js";
import type { Bundle, ShippedPackage } from "../../shared/modules/bundle.js";
import { filesOf, type PackageFile } from "./files.js";
import { dependenciesOf } from "./installed.js";

export interface PackageNode {
  folder: string;
  files: readonly PackageFile[];
  /** By the names under which the package imports them. They may lead back to the package. */
  dependencies: Map<string, PackageNode>;
  /** The names of those that are its peers. */
  peers: readonly string[];
}

/** Gives what is to be copied for a package, the same for the same folder. With undefined, the package is left out. */
export type PackageSource = (shipped: ShippedPackage) => PackageNode | undefined;

/** The packages as they are installed, which suits functions that run on this machine. */
export function installedPackages(): PackageSource {
  const nodes = new Map<string, PackageNode>();
  function nodeOf(folder: string): PackageNode {
    const known = nodes.get(folder);
    if (known) return known;
    const dependencies = dependenciesOf(folder);
    const peers = dependencies.filter(({ isPeer }) => isPeer).map(({ name }) => name);
    const node: PackageNode = { folder, files: filesOf(folder), dependencies: new Map(), peers };
    nodes.set(folder, node);
    for (const { name, folder: installed } of dependencies) {
      if (installed) node.dependencies.set(name, nodeOf(installed));
    }
    return node;
  }
  return ({ folder }) => nodeOf(folder);
}

/** A digest of a bundle's code, and of each file that is copied for it. It does not depend on where they lie. */
export function digestOfBundle({ code, packages }: Bundle, source: PackageSource): string {
  const numbers = new Map<PackageNode | undefined, number>();
  function* piecesOf(node: PackageNode | undefined): Generator<string | Uint8Array> {
    const isNew = !numbers.has(node);
    if (isNew) numbers.set(node, numbers.size);
    yield `package ${numbers.get(node)}`;
    if (!node || !isNew) return;
    yield JSON.stringify([node.files, [...node.dependencies.keys()]]);
    for (const { path } of node.files) yield readFileSync(join(node.folder, path));
    for (const dependency of node.dependencies.values()) yield* piecesOf(dependency);
  }
  const keys = Object.keys(packages).sort();
  return sha256(code, ...keys.map((key) => sha256OfAll(piecesOf(source(packages[key])))));
}
