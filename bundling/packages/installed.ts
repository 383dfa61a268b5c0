/** Finds installed packages as Node.js does. A package is known by its real folder, since pnpm links to one from many. */
import { existsSync, realpathSync } from "node:fs";
import { join } from "node:path";
import { isPackageName } from "../../shared/modules/bundle.js";
import { foldersAbove, readManifest } from "./manifest.js";

export interface Dependency {
  name: string;
  /** It is undefined if the package is not installed. */
  folder: string | undefined;
  isOptional: boolean;
  /** True if the package counts on sharing one instance of it with whoever uses the package. */
  isPeer: boolean;
}

/** The folder of the package that code in the folder `from` gets under a name. */
export function findInstalled(name: string, from: string): string | undefined {
  for (const above of foldersAbove(from)) {
    const folder = join(above, "node_modules", name);
    if (existsSync(folder)) return realpathSync(folder);
  }
  return undefined;
}

/** The folder of the package that a file belongs to, if the file lies in a `node_modules`. */
export function installedFolderOf(file: string): string | undefined {
  return /^.*[/\\]node_modules[/\\](@[^/\\]+[/\\])?[^/\\]+/s.exec(file)?.[0];
}

/** All that a package may import, its peers too, in the order of their names. */
export function dependenciesOf(folder: string): Dependency[] {
  const manifest = readManifest(folder);
  // A package may use gridfan's library, which needs neither esbuild nor the CDK.
  if (manifest.name === "gridfan") return [];
  const { dependencies, optionalDependencies, peerDependencies, peerDependenciesMeta } = manifest;
  const names = Object.keys({ ...dependencies, ...optionalDependencies, ...peerDependencies, ...peerDependenciesMeta });
  const isOptional = (name: string): boolean =>
    name in optionalDependencies || (!(name in dependencies) && peerDependenciesMeta[name]?.optional === true);
  return names
    .filter(isPackageName)
    .sort()
    .map((name) => ({
      name,
      folder: findInstalled(name, folder),
      isOptional: isOptional(name),
      isPeer: name in peerDependencies,
    }));
}
