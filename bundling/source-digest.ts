/**
 * Tells whether two machines have the same module. Their bundles cannot tell that, since those hold gridfan's library
 * and each platform's builds of native packages. So this goes by the files that the module was made from, and its
 * packages' versions.
 */

import { readFileSync } from "node:fs";
import { join } from "node:path";
import { sha256 } from "../shared/contract/digest.js";
import type { Bundle } from "../shared/modules/bundle.js";
import { filesOf } from "./packages/files.js";
import { dependenciesOf, installedFolderOf } from "./packages/installed.js";
import { readManifest } from "./packages/manifest.js";

const DIGEST_LENGTH = 16;
/** Git may give these other line ends on Windows, which makes no difference to what they mean. */
const CODE = /\.([cm]?[jt]sx?|json)$/;

export function sourceDigestOf({ sources = {}, packages }: Bundle): string {
  const facts = new Set<string>();
  const packageFolders = new Set<string>();
  for (const [name, path] of Object.entries(sources)) {
    const folder = installedFolderOf(path);
    if (folder) packageFolders.add(folder);
    else facts.add(`${name} ${digestOfFile(path)}`);
    // A package may be patched or generated, and keep its version. Where it lies depends on the package manager.
    if (folder && CODE.test(path) && !path.endsWith("package.json") && isCompared(folder))
      facts.add(digestOfFile(path));
  }
  for (const { folder, isOptional } of Object.values(packages)) if (!isOptional) packageFolders.add(folder);

  // The loop also visits the folders that it adds.
  for (const folder of packageFolders) {
    if (!isCompared(folder)) continue;
    const { name, version } = readManifest(folder);
    facts.add(`${name}@${version}`);
    // A workspace's package is the user's own code, which is edited without a new version.
    const ownFiles = installedFolderOf(folder) ? [] : filesOf(folder);
    for (const { path } of ownFiles) facts.add(`${name}/${path} ${digestOfFile(join(folder, path))}`);
    for (const dependency of dependenciesOf(folder)) {
      if (dependency.folder && !dependency.isOptional) packageFolders.add(dependency.folder);
    }
  }
  return sha256(JSON.stringify([...facts].sort())).slice(0, DIGEST_LENGTH);
}

function isCompared(packageFolder: string): boolean {
  const { name, os, cpu, libc } = readManifest(packageFolder);
  const isForOnePlatform = os.length + cpu.length + libc.length > 0;
  return !isForOnePlatform && name !== "gridfan";
}

function digestOfFile(path: string): string {
  const bytes = readFileSync(path);
  return sha256(CODE.test(path) ? bytes.toString().replaceAll("\r\n", "\n") : bytes);
}
