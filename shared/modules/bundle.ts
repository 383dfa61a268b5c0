/**
 * A user's module is bundled with all that it imports, except for packages that work only as files on a disk. Those are
 * shipped whole, and the bundle refers to them by a key, so that its code is the same wherever they lie.
 */
import { isBuiltin } from "node:module";

export interface Bundle {
  code: string;
  /** The shipped packages that the code imports, and any that those import without declaring them, by their keys. */
  packages: Record<string, ShippedPackage>;
  /** The path of each file that the code was made from, by a name that is the same on any machine. A function has none. */
  sources?: Record<string, string>;
}

export interface ShippedPackage {
  /** The name by which it is imported. */
  name: string;
  folder: string;
  /** True if only other packages import it, and each of them says that it can do without. */
  isOptional: boolean;
}

const WAYS_TO_LOAD = ["require", "import", "dynamic-import"] as const;

/** A file of a shipped package, as a bundle asks for it. */
export interface PackageRequest {
  /** Any CommonJS file is asked for by "require". An ES module is asked for as the user's code has done it. */
  how: (typeof WAYS_TO_LOAD)[number];
  key: string;
  /** The file's path within the package. */
  file: string;
}

export function specifierOf({ how, key, file }: PackageRequest): string {
  return `gridfan-${how}:${key}:${file}`;
}

/** Returns undefined for any other specifier, such as that of a module of Node.js. */
export function packageRequestOf(specifier: string): PackageRequest | undefined {
  const [, way, key, file] = /^gridfan-([\w-]+):([^:]+):(.*)$/s.exec(specifier) ?? [];
  const how = WAYS_TO_LOAD.find((known) => known === way);
  return how && { how, key, file };
}

/** A name may start with a dot, as those of generated packages do. */
const NAME = /^(@[\w~-][^/\\:]*\/)?\.?[\w~-][^/\\:]*(?=\/|$)/;

/** Whether a text can be used as the name of a folder in `node_modules`, and stays within it. */
export function isPackageName(name: string): boolean {
  return NAME.exec(name)?.[0] === name;
}

/** The package that an import refers to. It is undefined for a path, and for a module of Node.js. */
export function packageNameOf(specifier: string): string | undefined {
  return isBuiltin(specifier) ? undefined : NAME.exec(specifier)?.[0];
}
