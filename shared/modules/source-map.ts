/** Leads from a place in a user's bundle back to their own file and line. The map is the bundle's last line. */
import { SourceMap, type SourceMapPayload, type SourceMapping } from "node:module";

const MARK = "\n//# gridfanSourceMap=";

/**
 * Appends a source map to a bundle. gridfan's own files get no name in it, so that their frames are left out. The
 * user's files are named from the module's folder, so that the bundle is the same on every machine.
 */
export function withSourceMap(code: string, mapJson: string, isGridfan: (source: string) => boolean): string {
  const { sources, mappings }: SourceMapPayload = JSON.parse(mapJson);
  const names = sources.map((source) => {
    if (isGridfan(source)) return "";
    const inPackage = source.lastIndexOf("node_modules/");
    if (inPackage >= 0) return source.slice(inPackage);
    return source.startsWith("../../") ? `…/${source.split("/").at(-1)}` : source;
  });
  return `${code}${MARK}${JSON.stringify({ version: 3, sources: names, names: [], mappings })}`;
}

/** Thousands of a batch's items may throw, and parsing a large map takes far longer than one of them does. */
const parsedMaps = new Map<string, SourceMap | undefined>();

function sourceMapOf(code: string): SourceMap | undefined {
  if (!parsedMaps.has(code)) {
    const at = code.lastIndexOf(MARK);
    parsedMaps.set(code, at < 0 ? undefined : new SourceMap(JSON.parse(code.slice(at + MARK.length))));
  }
  return parsedMaps.get(code);
}

/** The frames of a stack trace that lie in the user's files. `filename` is the name under which the bundle was run. */
export function userFrames(code: string, filename: string, stack: string): string[] {
  const map = sourceMapOf(code);
  if (!map) return [];
  return stack.split("\n").flatMap((frame) => {
    const [, name, file, line, column] = /^\s+at (?:(.+) \(|async )?(\S+):(\d+):(\d+)\)?$/.exec(frame) ?? [];
    const entry: Partial<SourceMapping> = file === filename ? map.findEntry(Number(line) - 1, Number(column) - 1) : {};
    const { originalSource, originalLine = 0, originalColumn = 0 } = entry;
    if (!originalSource) return [];
    const place = `${originalSource}:${originalLine + 1}:${originalColumn + 1}`;
    return [name ? `    at ${name} (${place})` : `    at ${place}`];
  });
}

/** Something in the user's own code, and its file and line. */
export interface OwnMatch {
  text: string;
  place: string;
}

/** The first match of a global pattern in a bundle that comes from the user's own files, and not from a package. */
export function findInOwnCode(code: string, pattern: RegExp): OwnMatch | undefined {
  let [line, lineStart] = [0, 0];
  for (const { 0: text, index } of code.slice(0, code.lastIndexOf(MARK)).matchAll(pattern)) {
    for (let end = code.indexOf("\n", lineStart); end >= 0 && end < index; end = code.indexOf("\n", lineStart)) {
      [line, lineStart] = [line + 1, end + 1];
    }
    const entry: Partial<SourceMapping> = sourceMapOf(code)?.findEntry(line, index - lineStart + 1) ?? {};
    const { originalSource, originalLine = 0 } = entry;
    if (originalSource && !originalSource.startsWith("node_modules/"))
      return { text, place: `${originalSource}:${originalLine + 1}` };
  }
  return undefined;
}
