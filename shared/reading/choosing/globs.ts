/** Globs have `*`, `**`, `?`, `[…]` and `{a,b}`, and match hidden names too. A backslash makes the next character plain. */
import picomatch from "picomatch";

const WILDCARD = /[*?[{]/;
/** picomatch gives these a meaning, but in a file's name they are ordinary. */
const ORDINARY = /\\.|[()|"]/gs;

/** picomatch reads a `**` that is only a part of a segment, as in `**.log`, as `*`. Here it crosses folders too. */
const PARTIAL_GLOBSTAR = /\\.|(?<=[^/*])\*{2,}|\*{2,}(?=[^/*])/gs;
const ANY_TEXT = "{*,*/*,*/**/*}";

export function hasWildcard(text: string): boolean {
  return WILDCARD.test(text);
}

/** The start of a glob, up to its first wildcard or backslash. Every match begins with it. */
export function fixedStartOf(glob: string): string {
  return glob.split(/[*?[{\\]/, 1)[0];
}

/** Matches whole names. As in a shell, a glob that matches a folder takes in all that the folder holds. */
export function matcherFor(glob: string): (name: string) => boolean {
  const escaped = glob
    .replace(ORDINARY, (text) => (text.length > 1 ? text : `\\${text}`))
    .replace(PARTIAL_GLOBSTAR, (text) => (text.startsWith("*") ? ANY_TEXT : text));
  const wantsFolder = escaped.endsWith("/");
  const options = { dot: true, nonegate: true, noextglob: true, posix: true, fastpaths: false, flags: "s" };
  const pattern = picomatch.makeRe(wantsFolder ? escaped.slice(0, -1) || "**" : escaped, options);
  return (name) => {
    for (let slash = name.indexOf("/", 1); slash >= 0; slash = name.indexOf("/", slash + 1)) {
      if (pattern.test(name.slice(0, slash))) return true;
    }
    return !wantsFolder && pattern.test(name);
  };
}

/** On Windows a backslash in a path parts its folders, unless the glob shows by an escaped bracket that it means none. */
export function asGlobOfThisMachine(glob: string): string {
  return process.platform === "win32" && !/\\[\]}]/.test(glob) ? glob.replaceAll("\\", "/") : glob;
}
