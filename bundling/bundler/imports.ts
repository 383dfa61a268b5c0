/** Reads from a build which package imports which. */
import { dirname, resolve, sep } from "node:path";
import type { Metafile } from "esbuild";
import { packageNameOf } from "../../shared/modules/bundle.js";
import { findInstalled, installedFolderOf } from "../packages/installed.js";
import { readManifest } from "../packages/manifest.js";

export interface PackageImport {
  /** The path of the file that has the import. */
  importer: string;
  name: string;
  folder: string;
}

/** Each import by which a file of a build reaches a package. A workspace's package lies outside `node_modules`. */
export function packageImportsIn(entry: string, { inputs }: Metafile): PackageImport[] {
  const pathOf = (file: string): string => resolve(dirname(entry), file);
  return Object.entries(inputs).flatMap(([file, { imports }]) =>
    imports.flatMap(({ path, original = ".", external }) => {
      if (external || original === "gridfan" || /^\.\.?(\/|$)/.test(original)) return [];
      const [importer, target, name] = [pathOf(file), pathOf(path), packageNameOf(original)];
      const folder = installedFolderOf(target) ?? (name && findInstalled(name, dirname(importer)));
      if (!folder || !isWithin(target, folder) || isWithin(entry, folder)) return [];
      return { importer, name: name ?? readManifest(folder).name, folder };
    }),
  );
}

/** Which of these packages a file belongs to. One may lie within the folder of another. */
export function packageOf(file: string, folders: Iterable<string>): string | undefined {
  const installed = installedFolderOf(file);
  const candidates = [...folders].filter((folder) => (installed ? folder === installed : isWithin(file, folder)));
  return candidates.sort((a, b) => b.length - a.length)[0];
}

function isWithin(file: string, folder: string): boolean {
  return file.startsWith(folder + sep);
}
