/**
 * The shipped packages as the functions would get them. They are the installed files, except that a package which has one
 * build for each platform gets Lambda's in place of this machine's.
 */

import { isPackageName } from "../../../shared/modules/bundle.js";
import { filesOf } from "../files.js";
import { dependenciesOf } from "../installed.js";
import { type Manifest, type Platforms, readManifest } from "../manifest.js";
import { fetchBuild } from "./fetch-build.js";
import { allowsLambda, isForSomePlatforms } from "./lambda-platform.js";
import { type LockedPackage, lockfileReader } from "./lockfile.js";
import { judgeNativeCode, type NativeCode, NO_BUILD } from "./native-code.js";

export interface Candidate extends NativeCode {
  folder: string;
  manifest: Manifest;
  needs: { name: string; candidate: Candidate; isOptional: boolean; isPeer: boolean }[];
}

const NOT_LOCKED =
  "is in no package-lock.json or pnpm-lock.yaml at this version, so its build for Lambda is unknown; install it with npm, or with pnpm 9 or later";

export function isBuildForLambda({ manifest }: Candidate): boolean {
  return isBuild(manifest) && allowsLambda(manifest);
}

/** A package that is only for one system, such as a watcher of files for macOS, is an extra and no build. */
function isBuild({ cpu }: Platforms): boolean {
  return isForSomePlatforms({ cpu, os: [], libc: [] });
}

function hasBuild({ needs }: Candidate): boolean {
  return needs.some(({ candidate }) => isBuildForLambda(candidate));
}

export class Candidates {
  /** A candidate is listed before its needs are added, because they may lead back to it. */
  readonly #byFolder = new Map<string, Candidate>();
  readonly #findLockEntry = lockfileReader();

  installed(folder: string): Candidate {
    const known = this.#byFolder.get(folder);
    if (known) return known;
    const candidate = this.#add(folder);
    if (!allowsLambda(candidate.manifest)) return Object.assign(candidate, { fault: NO_BUILD });

    const leftOut: Manifest[] = [];
    for (const { folder: installed, ...need } of dependenciesOf(folder)) {
      if (!installed) continue;
      const manifest = readManifest(installed);
      if (need.isOptional && !allowsLambda(manifest)) leftOut.push(manifest);
      else candidate.needs.push({ ...need, candidate: this.installed(installed) });
    }
    const faultOfBuilds = hasBuild(candidate) ? undefined : this.#fetchBuilds(candidate, leftOut.some(isBuild));
    // With a build from another package, its own add-ons and its means to compile one do not matter.
    if (hasBuild(candidate)) return Object.assign(candidate, { fault: undefined, doubt: undefined });
    return Object.assign(candidate, { fault: faultOfBuilds ?? candidate.fault });
  }

  /** Adds what an install on Lambda would have added. If the package needs a build and gets none, it returns why. */
  #fetchBuilds(candidate: Candidate, hasOtherBuild: boolean): string | undefined {
    const { folder, manifest, needs } = candidate;
    const missing = Object.keys(manifest.optionalDependencies).filter(
      (name) => !needs.some((has) => has.name === name),
    );
    if (missing.length === 0) return undefined;
    const entry = this.#findLockEntry(folder, manifest);
    if (!entry) return hasOtherBuild ? NOT_LOCKED : undefined;

    const locked = [...entry.dependencies].filter(
      ([name, other]) => missing.includes(name) && isForSomePlatforms(other),
    );
    this.#fetch(candidate, locked, entry.path);
    const needsBuild = hasOtherBuild || locked.some(([, other]) => isBuild(other));
    if (!needsBuild || hasBuild(candidate)) return undefined;
    const unlisted = missing.find((name) => !entry.dependencies.has(name) && /linux.*(arm64|aarch64)/.test(name));
    return unlisted
      ? `has a build for Lambda, ${unlisted}, that ${entry.path} leaves out; delete that file and node_modules, and install again`
      : NO_BUILD;
  }

  #fetch(user: Candidate, packages: Iterable<[string, LockedPackage]>, lockfile: string): void {
    for (const [name, locked] of packages) {
      if (!allowsLambda(locked) || !isPackageName(name)) continue;
      const folder = fetchBuild(locked, lockfile);
      // Older lockfiles do not tell the build for glibc from that for musl.
      if (!allowsLambda(readManifest(folder))) continue;
      const known = this.#byFolder.get(folder);
      const candidate = known ?? this.#add(folder);
      user.needs.push({ name, candidate, isOptional: false, isPeer: false });
      if (!known) this.#fetch(candidate, locked.dependencies(), lockfile);
    }
  }

  #add(folder: string): Candidate {
    const manifest = readManifest(folder);
    const candidate = { folder, manifest, needs: [], ...judgeNativeCode(folder, manifest, filesOf(folder)) };
    this.#byFolder.set(folder, candidate);
    return candidate;
  }
}
