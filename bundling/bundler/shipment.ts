import type { Bundle } from "../../shared/modules/bundle.js";
import { dependenciesOf } from "../packages/installed.js";
import { type PackageSettings, readManifest } from "../packages/manifest.js";
import { type PackageImport, packageOf } from "./imports.js";

/** The packages that a module ships whole. */
export class Shipment {
  /** The key of each package, by its folder. */
  readonly keys = new Map<string, string>();
  /** Those that are copied even if the bundle does not load them, and no package declares them. */
  readonly extras: Bundle["packages"] = {};

  constructor(private readonly settings: PackageSettings) {}

  get isEmpty(): boolean {
    return this.keys.size === 0;
  }

  /** Adds the packages that a build cannot bundle, and what its imports and look-ups call for. Returns if any is new. */
  add(unbundlable: readonly string[], imports: PackageImport[] = [], lookedUp: PackageImport[] = []): boolean {
    const sizeBefore = this.keys.size;
    const { external, bundle } = this.settings;
    for (const folder of unbundlable.toSorted()) if (!bundle.includes(readManifest(folder).name)) this.#keyOf(folder);
    const named = imports.filter(({ name }) => external.includes(name));
    for (const { name, folder } of [...named, ...lookedUp.filter(({ name }) => !bundle.includes(name))]) {
      this.extras[this.#keyOf(folder)] = { name, folder, isOptional: false };
    }
    while (this.#addUndeclared(imports));
    return this.keys.size > sizeBefore;
  }

  /** A package may get away with importing one that it does not declare, and would do without that copy in silence. */
  #addUndeclared(imports: readonly PackageImport[]): boolean {
    const sizeBefore = this.keys.size;
    const declared = new Map([...this.keys.keys()].map((folder) => [folder, dependenciesOf(folder)]));
    for (const { importer, name, folder } of imports) {
      const user = packageOf(importer, declared.keys());
      if (!user || user === folder || declared.get(user)?.some((other) => other.folder === folder)) continue;
      this.extras[this.#keyOf(folder)] ??= { name, folder, isOptional: true };
    }
    return this.keys.size > sizeBefore;
  }

  /**
   * A new package is added with its dependencies, since one that was both shipped and bundled would have two copies of
   * its classes and its state.
   */
  #keyOf(folder: string): string {
    const known = this.keys.get(folder);
    if (known) return known;
    const { name, version } = readManifest(folder);
    const taken = new Set(this.keys.values());
    let key = `${name}@${version}`.replaceAll(":", "");
    while (taken.has(key)) key += "+";
    this.keys.set(folder, key);
    for (const dependency of dependenciesOf(folder)) if (dependency.folder) this.#keyOf(dependency.folder);
    return key;
  }
}
