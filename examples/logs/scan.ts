/** Counts the lines of each level in logs of any size, and finds the first error. */
import { defineScan } from "gridfan";

const LEVEL = /\b(DEBUG|INFO|WARN|ERROR|FATAL)\b/;

export default defineScan({
  name: "logs",

  map(block) {
    const levels: Record<string, number> = {};
    let firstError: { file: string; text: string } | null = null;
    const lines = block.lines();
    for (const text of lines) {
      const level = LEVEL.exec(text)?.[1] ?? "none";
      levels[level] = (levels[level] ?? 0) + 1;
      if (level === "ERROR") firstError ??= { file: block.file, text };
    }
    return { lines: lines.length, levels, firstError };
  },

  merge(a, b) {
    for (const [level, count] of Object.entries(b.levels)) a.levels[level] = (a.levels[level] ?? 0) + count;
    return { lines: a.lines + b.lines, levels: a.levels, firstError: a.firstError ?? b.firstError };
  },
});
