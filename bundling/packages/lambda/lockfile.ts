/** Looks up, in a lockfile of npm or pnpm, the builds for other platforms that an install has passed over. */
import { existsSync, readFileSync } from "node:fs";
import { join, posix, relative, sep } from "node:path";
import * as v from "valibot";
import { parseAllDocuments } from "yaml";
import { messageOf } from "../../../shared/errors/errors.js";
import { foldersAbove, type Manifest, type Platforms, PlatformsSchema } from "../manifest.js";

export interface LockedPackage extends Platforms {
  /** Its name in the registry. */
  name: string;
  version: string;
  /** The hashes of its tarball, as in "sha512-…". */
  integrity?: string;
  /** Where its tarball is, if the lockfile says. */
  tarball?: string;
  /** By the names under which it imports them. */
  dependencies(): Map<string, LockedPackage>;
}

export interface LockEntry {
  /** The lockfile's path. */
  path: string;
  dependencies: Map<string, LockedPackage>;
}

/** Gives the dependencies of the package at a path from the lockfile's folder, unless it lacks that package. */
type Lockfile = (path: string, manifest: Manifest) => Map<string, LockedPackage> | undefined;

const FORMATS: Record<string, (text: string) => Lockfile> = {
  "npm-shrinkwrap.json": npmLockfile,
  "package-lock.json": npmLockfile,
  "pnpm-lock.yaml": pnpmLockfile,
};

/** Returns a function that finds an installed package in the nearest lockfile that has its version. */
export function lockfileReader(): (folder: string, manifest: Manifest) => LockEntry | undefined {
  const lockfiles = new Map<string, Lockfile>();
  return (folder, manifest) => {
    for (const above of foldersAbove(folder)) {
      // A lockfile within a package is of that package's own development.
      if (above.split(sep).includes("node_modules")) continue;
      for (const [name, parse] of Object.entries(FORMATS)) {
        const path = join(above, name);
        if (!lockfiles.has(path) && existsSync(path)) lockfiles.set(path, readLockfile(path, parse));
        const dependencies = lockfiles.get(path)?.(relative(above, folder).replaceAll(sep, "/"), manifest);
        if (dependencies) return { path, dependencies };
      }
    }
    return undefined;
  };
}

function readLockfile(path: string, parse: (text: string) => Lockfile): Lockfile {
  try {
    return parse(readFileSync(path, "utf8"));
  } catch (error) {
    throw new Error(`cannot read ${path}: ${messageOf(error)}; install again, to have it written anew`);
  }
}

const optionalText = v.optional(v.string());
const byName = <Schema extends v.GenericSchema>(schema: Schema) => v.optional(v.record(v.string(), schema), {});
const dependenciesAs = <Schema extends v.GenericSchema>(schema: Schema) => ({
  dependencies: byName(schema),
  optionalDependencies: byName(schema),
});

const NpmSchema = v.object({
  packages: byName(
    v.object({
      name: optionalText,
      version: optionalText,
      resolved: optionalText,
      integrity: optionalText,
      ...PlatformsSchema.entries,
      ...dependenciesAs(v.string()),
    }),
  ),
});

/** npm lists each package by the path that it has, or would have. */
function npmLockfile(text: string): Lockfile {
  const { packages } = v.parse(NpmSchema, JSON.parse(text));
  function pathOf(name: string, from: string): string | undefined {
    const path = posix.join(from, "node_modules", name);
    if (path in packages) return path;
    return from === "." ? undefined : pathOf(name, posix.dirname(from));
  }
  function dependenciesAt(from: string): Map<string, LockedPackage> {
    const found = new Map<string, LockedPackage>();
    for (const alias of Object.keys({ ...packages[from].dependencies, ...packages[from].optionalDependencies })) {
      const path = pathOf(alias, from);
      if (!path) continue;
      const { name = alias, version = "", resolved, ...rest } = packages[path];
      found.set(alias, { ...rest, name, version, tarball: resolved, dependencies: () => dependenciesAt(path) });
    }
    return found;
  }
  return (path, { version }) =>
    path in packages && (packages[path].version ?? "") === version ? dependenciesAt(path) : undefined;
}

const PnpmSchema = v.object({
  importers: byName(v.object(dependenciesAs(v.object({ version: v.string() })))),
  packages: byName(
    v.object({
      version: optionalText,
      resolution: v.object({ integrity: optionalText, tarball: optionalText }),
      ...PlatformsSchema.entries,
    }),
  ),
  snapshots: byName(v.object(dependenciesAs(v.string()))),
});

/** pnpm lists each package as "name@version". Its dependencies are under that key with its peers added in brackets. */
function pnpmLockfile(text: string): Lockfile {
  // Newer versions of pnpm put a document about pnpm itself before the project's.
  const document = parseAllDocuments(text).at(-1);
  if (document?.errors.length) throw document.errors[0];
  const { importers, packages, snapshots } = v.parse(PnpmSchema, document?.toJS());
  const withoutPeers = (key: string): string => key.replace(/\(.*/, "");
  const nameIn = (key: string): string => key.slice(0, key.indexOf("@", 1));

  function lockedAs(references: [alias: string, reference: string][]): Map<string, LockedPackage> {
    const found = new Map<string, LockedPackage>();
    for (const [alias, reference] of references) {
      // A reference is a version, or a whole key if the package is imported under another name.
      const key = [`${alias}@${reference}`, reference].find((candidate) => candidate in snapshots);
      if (!key) continue;
      const name = nameIn(key);
      const { resolution, version = withoutPeers(key).slice(name.length + 1), ...rest } = packages[withoutPeers(key)];
      found.set(alias, { ...rest, ...resolution, name, version, dependencies: () => dependenciesOf(key) });
    }
    return found;
  }
  const dependenciesOf = (key: string): Map<string, LockedPackage> =>
    lockedAs(Object.entries({ ...snapshots[key].dependencies, ...snapshots[key].optionalDependencies }));

  return (path, { name, version }) => {
    if (path in importers) {
      return lockedAs(Object.entries(importers[path].optionalDependencies).map(([alias, to]) => [alias, to.version]));
    }
    const keys = Object.keys(snapshots).filter((key) => nameIn(key) === name);
    // A package that is installed from a file or a folder has that in its key, and not its version.
    const key =
      keys.find((key) => withoutPeers(key) === `${name}@${version}`) ??
      keys.find((key) => key.startsWith(`${name}@file:`));
    return key === undefined ? undefined : dependenciesOf(key);
  };
}
