/** Judges the machine code among one package's files. */
import { readFileSync, statSync } from "node:fs";
import { extname, join } from "node:path";
import type { PackageFile } from "../files.js";
import type { Manifest } from "../manifest.js";
import { faultOfAddOn, LAMBDA, machineCodeIn } from "./lambda-platform.js";

const LIBRARY = /\.(so(\.\d+)*|dylib)$/;
/** As in `try { … } catch { module.exports = require("./fallback"); }`. */
const CATCH_THAT_REQUIRES = /catch\s*(?:\(\w*\))?\s*\{[^{}]*?require\(["'](\.[^"']*)["']\)/;
const INSTALL_SCRIPTS = ["preinstall", "install", "postinstall"];

export const NO_BUILD = `has no build for ${LAMBDA}; use a version or another package that has one, or one in WebAssembly`;
const NEEDS_SCRIPT = `needs its install script to get a build for ${LAMBDA}, and synth runs none; use a version or another package that publishes its builds on npm, or bring the program in a layer`;

export interface NativeCode {
  /** The package's files without the libraries of other platforms, which a package might try first, or which are large. */
  files: PackageFile[];
  /** Why the package cannot work, unless it gets a build from another package. It goes on from the package's name. */
  fault?: string;
  /** What may keep it from working, in the same form. */
  doubt?: string;
}

export function judgeNativeCode(folder: string, manifest: Manifest, allFiles: readonly PackageFile[]): NativeCode {
  const codeIn = ({ path }: PackageFile): ReturnType<typeof machineCodeIn> => machineCodeIn(join(folder, path));
  const isAddOn = ({ path }: PackageFile): boolean => path.endsWith(".node");
  const hasAddOns = allFiles.some(isAddOn);
  const files = allFiles.filter((file) => {
    if (isAddOn(file)) return codeIn(file) === "for Lambda";
    if (LIBRARY.test(file.path)) return codeIn(file) !== "for another platform";
    return !(hasAddOns && file.path.endsWith(".dll"));
  });

  const faults = files.filter(isAddOn).map(({ path }) => faultOfAddOn(join(folder, path)));
  if (faults.includes(undefined)) return { files };
  if (faults.length > 0) {
    return { files, fault: `has a build for ${LAMBDA} that ${faults[0]}; use another version or another package` };
  }
  // npm compiles a package that has this file, even if it has no script.
  const compiles = files.some(({ path }) => path === "binding.gyp");
  const hasScript = compiles || INSTALL_SCRIPTS.some((name) => name in manifest.scripts);
  if (hasAddOns || compiles || manifest.binary !== undefined) {
    if (hasFallback(folder, manifest))
      return { files, doubt: `has no add-on for ${LAMBDA}, and will use its JavaScript` };
    return { files, fault: hasScript ? NEEDS_SCRIPT : NO_BUILD };
  }

  const programs = files.filter(({ path }) => extname(path) === "").flatMap((file) => codeIn(file) ?? []);
  if (programs.includes("for Lambda")) return { files };
  if (hasScript && programs.length > 0) return { files, fault: NEEDS_SCRIPT };
  // A program for Windows is often only a helper for that system.
  const hasPrograms = programs.length > 0 || (hasScript && files.some(({ path }) => path.endsWith(".exe")));
  return { files, doubt: hasPrograms ? `has programs, but none for ${LAMBDA}` : undefined };
}

/** Whether the package's main file loads JavaScript of its own where its add-on fails, as many that add speed do. */
function hasFallback(folder: string, { main }: Manifest): boolean {
  const file = [main, `${main}.js`, "index.js"].map((name) => join(folder, name)).find(isFile);
  const [, fallback] = (file && CATCH_THAT_REQUIRES.exec(readFileSync(file, "utf8"))) || [];
  return fallback !== undefined && !/\.node$|\bbuild\//.test(fallback);
}

function isFile(path: string): boolean {
  return statSync(path, { throwIfNoEntry: false })?.isFile() ?? false;
}
