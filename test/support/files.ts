import { existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { onTestFinished, vi } from "vitest";

export const ROOT = resolve(import.meta.dirname, "../..");
export const PROBE = join(ROOT, "test/support/probe-puzzle.ts");

export function tempDir() {
  const dir = mkdtempSync(join(tmpdir(), "gridfan-test-"));
  onTestFinished(() => rmSync(dir, { recursive: true, force: true, maxRetries: 5 }));
  return dir;
}

export function tempFile(name, content) {
  const file = join(tempDir(), name);
  writeFileSync(file, content);
  return file;
}

export const until = (condition) => vi.waitUntil(condition, { timeout: 120_000, interval: 30 });

/** An input for the probe puzzle, whose right answer is 1 + 2 + … + size, times `value`. */
export function probe(settings) {
  const dir = tempDir();
  const lines = (name) => (existsSync(join(dir, name)) ? readFileSync(join(dir, name), "utf8").trim().split("\n") : []);
  return {
    input: JSON.stringify({ dir, ...settings }),
    sum: ((settings.value ?? 1) * settings.size * (settings.size + 1)) / 2,
    solves: () => lines("solves"),
    parses: () => lines("parses"),
    release: () => writeFileSync(join(dir, "released"), ""),
  };
}
