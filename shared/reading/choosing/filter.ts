/** The settings `include` and `exclude`. */

import { JobError } from "../../errors/errors.js";
import { quote } from "../../wording/printable.js";
import { clutterTest, type LeftOut } from "./clutter.js";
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
  /** How many globs have matched none of the names so far. */
  countUnmatched(): number;
  /** One for each of those. Such a glob is often a mistake that changes the answer. */
  warnings(): string[];
}

/** One glob of either setting. */
interface Rule {
  setting: keyof FileChoice;
  glob: string;
  matches(name: string): boolean;
}

export function hasFilter({ include = [], exclude = [] }: FileChoice): boolean {
  return include.length + exclude.length > 0;
}

/** `globs` are those that were given as inputs. */
export function filterFor({ include = [], exclude = [] }: FileChoice, globs: readonly string[] = []): FileFilter {
  const ruleFor = (setting: keyof FileChoice, glob: string): Rule => ({
    setting,
    glob,
    matches: matcherFor(anchored(glob)),
  });
  const included = include.map((glob) => ruleFor("include", glob));
  const excluded = exclude.map((glob) => ruleFor("exclude", glob));
  const unmatched = new Set([...included, ...excluded]);
  function matchesAny(rules: readonly Rule[], name: string): boolean {
    const matching = rules.filter(({ matches }) => matches(name));
    for (const rule of matching) unmatched.delete(rule);
    return matching.length > 0;
  }
  return {
    isExcluded: (name) => matchesAny(excluded, name),
    isChosen(name) {
      const isIncluded = include.length === 0 || matchesAny(included, name);
      return !matchesAny(excluded, name) && isIncluded;
    },
    isClutter: clutterTest(include, globs),
    countUnmatched: () => unmatched.size,
    warnings: () => [...unmatched].map(warningAbout),
  };
}

function warningAbout({ setting, glob }: Rule): string {
  const hint = isFromTop(glob) ? "; a path in it counts from within the input's folder" : "";
  return `the ${setting} glob ${quote(glob, 200)} matches no file${hint}`;
}

/** As in a .gitignore, a glob with no slash before its end matches at any depth, and any other from the top. */
function anchored(glob: string): string {
  return isFromTop(glob) ? glob.replace(/^\.?\//, "") : `**/${glob}`;
}

function isFromTop(glob: string): boolean {
  return glob.slice(0, -1).includes("/");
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
