/** The settings `include` and `exclude`. */

import { JobError } from "../../errors.js";
import { isClutter, type LeftOut } from "./clutter.js";
import { matcherFor } from "./globs.js";

export interface FileChoice {
  /** If there are any of these globs, a file is read only if it matches one. */
  include?: readonly string[];
  /** A file that matches one of these globs is not read, whatever `include` says. */
  exclude?: readonly string[];
}

/** Its functions take a file's name within the input. The name of a folder ends in a slash. */
export interface FileFilter {
  isExcluded(name: string): boolean;
  isChosen(name: string): boolean;
  isClutter(name: string): boolean;
}

export function hasFilter({ include = [], exclude = [] }: FileChoice): boolean {
  return include.length + exclude.length > 0;
}

export function filterFor({ include = [], exclude = [] }: FileChoice): FileFilter {
  const [included, excluded] = [include, exclude].map((globs) => globs.map((glob) => matcherFor(anchored(glob))));
  const isExcluded = (name: string): boolean => excluded.some((matches) => matches(name));
  return {
    isExcluded,
    isChosen: (name) => !isExcluded(name) && (include.length === 0 || included.some((matches) => matches(name))),
    isClutter: (name) => isClutter(name, include),
  };
}

/** As in a .gitignore, a glob with no slash before its end matches at any depth, and any other from the top. */
function anchored(glob: string): string {
  return glob.slice(0, -1).includes("/") ? glob.replace(/^\.?\//, "") : `**/${glob}`;
}

/** Makes the files' names relative to the deepest folder that holds them all. */
export function relativeToCommonFolder<File extends { name: string }>(files: readonly File[]): File[] {
  const { length } = commonFolderOf(files.map(({ name }) => name));
  return files.map((file) => ({ ...file, name: file.name.slice(length) }));
}

/** The longest start that all the paths share, up to and including a slash. */
export function commonFolderOf(paths: readonly string[]): string {
  let folder = paths[0] ?? "";
  for (const path of paths) {
    let shared = 0;
    while (shared < folder.length && folder[shared] === path[shared]) shared++;
    folder = folder.slice(0, shared);
  }
  return folder.slice(0, folder.lastIndexOf("/") + 1);
}

/** The error for an input of which no file is left. `what` says what was looked for, and where. */
export function nothingToRead(what: string, choice: FileChoice, leftOut: LeftOut): JobError {
  const filtered = hasFilter(choice) ? ", once include and exclude are applied" : "";
  return new JobError({ code: "InputNotFound", message: [`${what}${filtered}`, ...leftOut.warnings()].join("; ") });
}
