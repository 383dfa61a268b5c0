import { existsSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join, resolve } from "node:path";
import { onTestFinished, vi } from "vitest";

export const ROOT = resolve(import.meta.dirname, "../..");
export const PROBE = join(ROOT, "test/support/probe-puzzle.ts");

const SOURCE_FOLDERS = ["bundling", "cdk", "cli", "client", "explain", "functions", "local", "report", "shared"];

/** The TypeScript files in some folders, with their paths from the root. The default is all of the product's. */
export function sourceFiles(folders = SOURCE_FOLDERS) {
  return folders.flatMap((folder) => {
    const names = readdirSync(join(ROOT, folder), { recursive: true }).filter(
      (name) => name.endsWith(".ts") && !name.includes("node_modules"),
    );
    if (names.length === 0) throw new Error(`there is no source in ${folder}`);
    return names.map((name) => ({ file: `/${folder}/${name}`, text: readFileSync(join(ROOT, folder, name), "utf8") }));
  });
}

/** A folder in which `gridfan` means this package, and its dependencies can be imported. */
export function tempDirInCheckout() {
  const parent = join(ROOT, ".scratch");
  mkdirSync(parent, { recursive: true });
  return tempDir(parent);
}

export function tempDir(parent = tmpdir()) {
  const dir = mkdtempSync(join(parent, "gridfan-test-"));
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

/** Writes a temporary folder with these files, whose names may have slashes. */
export function folderOf(files) {
  const dir = tempDir();
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(dir, name)), { recursive: true });
    writeFileSync(join(dir, name), content);
  }
  return dir;
}
