/** Leads from a place in a user's bundle back to their own file and line. The map is the bundle's last line. */
import { SourceMap, type SourceMapPayload, type SourceMapping } from "node:module";

const MARK = "\n//# gridfanSourceMap=";

/** `isOwn` knows gridfan's part of the bundle. The map names files from the module's folder, and never by a whole path. */
export function withSourceMap(code: string, mapJson: string, isOwn: (source: string) => boolean): string {
  const { sources, mappings }: SourceMapPayload = JSON.parse(mapJson);
  const names = sources.map((source) => {
    if (isOwn(source)) return "";
    const inPackage = source.lastIndexOf("node_modules/");
    if (inPackage >= 0) return source.slice(inPackage);
    return source.startsWith("../../") ? `…/${source.split("/").at(-1)}` : source;
  });
  return `${code}${MARK}${JSON.stringify({ version: 3, sources: names, names: [], mappings })}`;
}

/** The user's frames of a stack trace, in which the bundle has the name `filename`. */
export function userFrames(code: string, filename: string, stack: string): string[] {
  const at = code.lastIndexOf(MARK);
  if (at < 0) return [];
  const map = new SourceMap(JSON.parse(code.slice(at + MARK.length)));
  return stack.split("\n").flatMap((frame) => {
    const [, name, file, line, column] = /^\s+at (?:(.+) \(|async )?(\S+):(\d+):(\d+)\)?$/.exec(frame) ?? [];
    const entry: Partial<SourceMapping> = file === filename ? map.findEntry(Number(line) - 1, Number(column) - 1) : {};
    const { originalSource, originalLine = 0, originalColumn = 0 } = entry;
    if (!originalSource) return [];
    const place = `${originalSource}:${originalLine + 1}:${originalColumn + 1}`;
    return [name ? `    at ${name} (${place})` : `    at ${place}`];
  });
}
