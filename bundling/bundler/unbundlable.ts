/**
 * Finds the packages that would not work in a bundle, by what they are: those with native code, those whose code asks
 * where it lies, and those that esbuild cannot take in.
 */
import { existsSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import type { BuildFailure, BuildOptions } from "esbuild";
import { filesOf } from "../packages/files.js";
import { dependenciesOf, installedFolderOf } from "../packages/installed.js";
import { readManifest } from "../packages/manifest.js";
import type { Built } from "./build.js";
import { packageOf } from "./imports.js";

const WAYS_TO_FIND_ITSELF = [
  "__dirname",
  "__filename",
  "require.resolve",
  "import.meta.url",
  "import.meta.dirname",
  "import.meta.filename",
  "import.meta.resolve",
];
const MARK = "__gridfanAsksItsPlace";
const FILE_NAME_OR_MARK = new RegExp(`^// (.+)$|(typeof )?(${MARK}\\d)`, "gm");

/**
 * A probe is a build in which each of those is replaced by a mark. So esbuild's parser does the search, and no comment,
 * string or unused function counts. A probe without a mark is the bundle itself.
 */
export const PROBE: BuildOptions = {
  define: Object.fromEntries(WAYS_TO_FIND_ITSELF.map((way, index) => [way, MARK + index])),
  loader: { ".node": "empty" },
};

/** Here each file's code follows a comment with its name. A source map would lead on to a package's own sources. */
export const PROBE_WITH_FILE_NAMES: BuildOptions = { ...PROBE, minifyWhitespace: false };

/** Node.js cannot load these from a package, so bundling them is the only way. */
const NEEDS_COMPILING = /\.([cm]?ts|[jt]sx)$/;
const CODE_OR_PROSE =
  /\.([cm]?[jt]sx?|map|md)$|(^|\/)((package|tsconfig)[^/]*\.json|(licen[cs]e|notice|readme|changelog)[^/]*)$/i;

export function isMarked({ code, metafile }: Built): boolean {
  return code.includes(MARK) || Object.keys(metafile.inputs).some(isAddOn);
}

/** Whether some code of a probe is ready for a way to be undefined, and so has a fallback. */
export function hasFallbackFor(way: string, { code }: Built): boolean {
  const mark = MARK + WAYS_TO_FIND_ITSELF.indexOf(way);
  return new RegExp(`(typeof |!|if ?\\()${mark}|${mark} ?(\\?|\\|\\||&&)`).test(code);
}

/** The folders of the packages in which a build has failed. */
export function packagesAtFault(entry: string, error: unknown): string[] {
  return ((error as Partial<BuildFailure>).errors ?? [])
    .flatMap(({ location }) => (location ? resolve(dirname(entry), location.file) : []))
    .flatMap((file) => (NEEDS_COMPILING.test(file) ? [] : (installedFolderOf(file) ?? [])));
}

/** Those of a probe's packages, given by their folders, that would not work in it. */
export function unbundlableIn(entry: string, probe: Built, folders: ReadonlySet<string>): string[] {
  const packageWith = (file: string): string | undefined => packageOf(resolve(dirname(entry), file), folders);
  const withAddOns = Object.keys(probe.metafile.inputs)
    .filter(isAddOn)
    .flatMap((file) => packageWith(file) ?? []);
  const asking = filesThatAskTheirPlace(probe).flatMap(({ file, isGuarded }) => {
    const folder = packageWith(file);
    if (!folder || NEEDS_COMPILING.test(file)) return [];
    // A workspace's code often asks only whether it is the main script, and may not load unless it is bundled.
    const mayDoWithout = isGuarded || installedFolderOf(folder) === undefined;
    return mayDoWithout && !hasData(folder) ? [] : folder;
  });
  return [...[...folders].filter(isNative), ...withAddOns, ...asking];
}

function isAddOn(file: string): boolean {
  return file.endsWith(".node");
}

/** Whether a package compiles or downloads an add-on when it is installed, or has a package for each processor. */
function isNative(folder: string): boolean {
  const { binary, optionalDependencies } = readManifest(folder);
  if (binary || existsSync(join(folder, "binding.gyp"))) return true;
  if (Object.keys(optionalDependencies).length === 0) return false;
  return dependenciesOf(folder).some(({ folder: installed }) => installed && readManifest(installed).cpu.length > 0);
}

/** A file is guarded if it tests each way with `typeof`, as code does that is written to work in a bundle too. */
function filesThatAskTheirPlace({ code, metafile }: Built): { file: string; isGuarded: boolean }[] {
  const uses = new Map<string, { asked: Set<string>; tested: Set<string> }>();
  let file = "";
  for (const [, comment, test, way] of code.matchAll(FILE_NAME_OR_MARK)) {
    if (Object.hasOwn(metafile.inputs, comment)) file = comment;
    if (!way) continue;
    const use = uses.get(file) ?? { asked: new Set(), tested: new Set() };
    uses.set(file, use);
    use.asked.add(way);
    if (test) use.tested.add(way);
  }
  return [...uses].map(([name, { asked, tested }]) => ({
    file: name,
    isGuarded: [...asked].every((way) => tested.has(way)),
  }));
}

/** Code that may do without its place would do without such a file too, and in silence. */
function hasData(folder: string): boolean {
  return filesOf(folder).some(({ path }) => !CODE_OR_PROSE.test(path));
}
