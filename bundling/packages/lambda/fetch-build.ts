/** Fetches one package exactly as a lockfile names it. It runs none of the package's code, and installs nothing. */
import { createHash } from "node:crypto";
import { existsSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, renameSync, rmSync } from "node:fs";
import { dirname, join } from "node:path";
import spawn from "cross-spawn";
import { extract } from "tar";
import { sha256 } from "../../../shared/contract/digest.js";
import { isPackageName } from "../../../shared/modules/bundle.js";
import type { LockedPackage } from "./lockfile.js";

/** In a lockfile of npm, this host stands for whichever registry the user has set. */
const DEFAULT_REGISTRY = "https://registry.npmjs.org/";
const HASHES_STRONGEST_FIRST = ["sha512", "sha384", "sha256", "sha1"];

/** Returns the folder of the unpacked package. It is kept in the project, by its hash, for any later synth. */
export function fetchBuild(locked: LockedPackage, lockfile: string): string {
  const title = `${locked.name}@${locked.version}`;
  const { algorithm, digest } = hashOf(locked) ?? {};
  if (!algorithm || !digest) throw new Error(`${lockfile} has no hash for ${title}; delete it and install again`);
  const cache = join(dirname(lockfile), "node_modules", ".cache", "gridfan", "builds");
  const folder = join(cache, sha256(algorithm, digest).slice(0, 32));
  if (existsSync(folder)) return folder;

  mkdirSync(cache, { recursive: true });
  const draft = mkdtempSync(join(cache, "draft-"));
  try {
    const tarball = download(locked, dirname(lockfile), draft);
    if (createHash(algorithm).update(readFileSync(tarball)).digest("base64") !== digest) {
      throw new Error(`the download of ${title} does not match its hash in ${lockfile}; check npm's registry setting`);
    }
    const unpacked = join(draft, "package");
    mkdirSync(unpacked);
    // As npm does, this leaves out links, which could lead to any file on this machine.
    const isNoLink = (_path: string, entry: object): boolean => !("type" in entry && /Link$/.test(String(entry.type)));
    extract({ file: tarball, cwd: unpacked, strip: 1, sync: true, preserveOwner: false, filter: isNoLink });
    moveUnlessThere(unpacked, folder);
    return folder;
  } finally {
    rmSync(draft, { recursive: true, force: true });
  }
}

function hashOf({ integrity = "" }: LockedPackage): { algorithm: string; digest: string } | undefined {
  for (const algorithm of HASHES_STRONGEST_FIRST) {
    const hash = integrity.split(/\s+/).find((one) => one.startsWith(`${algorithm}-`));
    if (hash) return { algorithm, digest: hash.slice(algorithm.length + 1) };
  }
  return undefined;
}

/** npm does the download, since it knows the user's registries, tokens, proxy and cache. */
function download(locked: LockedPackage, project: string, into: string): string {
  const { name, version } = locked;
  // Without --force, npm refuses to run in a project whose `devEngines` ask for pnpm.
  const flags = ["--ignore-scripts", "--force", "--prefer-offline", "--loglevel=error", `--pack-destination=${into}`];
  // From version 12 on, npm fetches a URL only if it is allowed to. This one is checked against the lockfile's hash.
  const { status, stderr, error } = spawn.sync("npm", ["pack", ...flags, "--allow-remote=all", sourceOf(locked)], {
    cwd: project,
    encoding: "utf8",
  });
  const [file] = readdirSync(into);
  if (status === 0 && file) return join(into, file);
  const cause = error ? `cannot run npm: ${error.message}` : stderr.trim().split("\n").slice(0, 3).join("; ");
  throw new Error(`cannot fetch ${name}@${version}, the build for Lambda, from your npm registry: ${cause}`);
}

/** An exact version or a tarball. npm would take anything else for a range to search, or for a folder to build. */
function sourceOf({ name, version, tarball }: LockedPackage): string {
  const isInRegistry = tarball === undefined || tarball.startsWith(DEFAULT_REGISTRY);
  if (isInRegistry && isPackageName(name) && /^\d+\.\d+\.\d+[\w.+-]*$/.test(version)) return `${name}@${version}`;
  if (tarball && /^(https?:\/\/|file:.*\.(tgz|tar\.gz)$)/.test(tarball)) return tarball;
  throw new Error(
    `cannot fetch ${name}@${version}, since the lockfile names neither a registry's version nor a tarball`,
  );
}

function moveUnlessThere(from: string, to: string): void {
  try {
    renameSync(from, to);
  } catch (error) {
    // Another synth may have fetched the same package meanwhile.
    if (!existsSync(to)) throw error;
  }
}
