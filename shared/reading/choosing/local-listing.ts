/** Finds the files on this machine that some files, folders and globs stand for. */

import { existsSync, readdirSync, realpathSync, type Stats, statSync } from "node:fs";
import { readFile } from "node:fs/promises";
import { basename, dirname, join, relative, resolve, sep } from "node:path";
import { quote } from "../../wording/printable.js";
import { checkFileCount, inNameOrder } from "../sources/input-file.js";
import { cannotRead, orCannotRead } from "../sources/whole-file.js";
import { DATA_DIR_MARKER, LeftOut, OUTPUT_MARKER } from "./clutter.js";
import type { FileChoice, FileFilter } from "./filter.js";
import { commonFolderOf, filterFor, nothingToRead, relativeToCommonFolder } from "./filter.js";
import { asGlobOfThisMachine, fixedStartOf, hasWildcard, matcherFor } from "./globs.js";
import { Outputs, type Peek, reachesIntoOutputs } from "./outputs.js";
import { Tables } from "./tables.js";

export interface LocalListing {
  /** In the order of their names. */
  files: { path: string; name: string }[];
  /** The name of the folder that was searched. */
  folderName: string;
  /** The path from the working directory that the names count from. It is empty, or ends in a slash. */
  path: string;
  /** What was left out, and which globs have matched nothing. */
  aboutChoice: string[];
  /** Whether an output that is read is incomplete. */
  aboutOutputs: string[];
  /** Names a table whose folder is among the files. */
  table?: string;
}

/** One of the paths that the user gave. */
interface Operand {
  /** As the user gave it. */
  text: string;
  /** The file or the folder itself, or for a glob the folder in which its first wildcard stands. */
  start: string;
  /** The absolute path, with a slash at its end, of the folder that holds all that the operand can stand for. */
  folder: string;
  /** For a glob: whether a name within `folder` matches, and how many folders deep a match can lie. */
  glob?: { matches(name: string): boolean; maxDepth: number; entersOutputs: boolean };
}

const ON_DISK: Peek = {
  has: async (path) => existsSync(path),
  textOf: (path) => readFile(path, "utf8").catch(() => undefined),
};

export async function listLocalFiles(paths: readonly string[], given: FileChoice): Promise<LocalListing> {
  const choice = { include: given.include?.map(asGlobOfThisMachine), exclude: given.exclude?.map(asGlobOfThisMachine) };
  const operands = paths.map(operandOf);
  const root = commonFolderOf(operands.map(({ folder }) => folder));
  const globs = operands.flatMap(({ glob, text }) => (glob ? asGlobOfThisMachine(text) : []));
  const filter = filterFor(choice, globs);
  const search = new Search(root, filter);
  for (const operand of operands) search.add(operand);
  const { found, isEmptyOutput, aboutOutputs } = await dataAmong(search, operands, choice, globs);
  const isOneFolder = operands.length === 1 && !operands[0].glob;
  if (found.length === 0 && !isEmptyOutput) {
    const where = isOneFolder && operands[0].folder === folderPath(paths[0]) ? "in the folder" : "among";
    throw nothingToRead(
      `there are no files ${where} ${paths.map((path) => quote(path, 200)).join(", ")}`,
      choice,
      search.leftOut,
    );
  }
  const tables = search.tables.among(found, globs.length > 0 || Boolean(choice.include?.length));
  const base = isOneFolder ? root : root + commonFolderOf(found.map(({ name }) => name));
  return {
    path: relative(".", base).split(sep).join("/").replace(/.$/s, "$&/"),
    files: inNameOrder(isOneFolder ? found : relativeToCommonFolder(found)),
    folderName: basename(root) || "files",
    aboutChoice: [...search.leftOut.warnings(), ...filter.warnings(), ...tables.warnings],
    aboutOutputs,
    table: tables.table,
  };
}

/** Takes from the files that were found those that are no data of the output that they lie in. */
async function dataAmong(
  search: Search,
  operands: readonly Operand[],
  { include = [] }: FileChoice,
  globs: readonly string[],
): Promise<{ found: Found[]; isEmptyOutput: boolean; aboutOutputs: string[] }> {
  const all = search.files();
  const named = operands.filter(({ glob }) => !glob).map(({ start }) => realPathOf(start));
  const searched = operands
    .filter(({ start }) => statOf(start)?.isDirectory())
    .map(({ start, glob }) => ({ folder: folderPath(realPathOf(start)), glob }));
  const folders = searched.filter(({ glob }) => !glob).map(({ folder }) => folder);
  const outputs = new Outputs([...include, ...globs]);
  await outputs.lookAround([...folders, ...all.map(({ realPath }) => realPath)], ON_DISK);

  const withData = new Set(all.flatMap(({ realPath }) => (outputs.isLeftOut(realPath) ? [] : outputs.topOf(realPath))));
  const isNamed = new Set(named);
  const found = all.filter(({ name, realPath, size }) => {
    const isBookkeeping = outputs.isLeftOut(realPath);
    if (!isNamed.has(realPath)) return !isBookkeeping && !outputs.isEmptyRecords(realPath, size);
    // A user may mean to read the failed items. But beside the records, they come from a shell's `out/*`.
    const isBesideData = isBookkeeping && withData.has(outputs.topOf(realPath));
    if (isBesideData) search.leftOut.add(name);
    return !isBesideData;
  });
  const hasEmptyRecords = all.some(({ realPath, size }) => outputs.isEmptyRecords(realPath, size));
  const isEmptyOutput =
    hasEmptyRecords || (include.length === 0 && folders.some((folder) => outputs.mayBeEmpty(folder)));
  const isMissing = (path: string): boolean =>
    searched.some(({ folder }) => path.startsWith(folder)) && !existsSync(path);
  const read = found.map(({ realPath }) => realPath);
  return { found, isEmptyOutput, aboutOutputs: outputs.warnings(read, isMissing) };
}

function operandOf(text: string): Operand {
  if (existsSync(text) || !hasWildcard(text)) {
    const isFolder = orCannotRead(text, () => statSync(text)).isDirectory();
    return { text, start: text, folder: folderPath(isFolder ? text : dirname(text)) };
  }
  const glob = asGlobOfThisMachine(text);
  const fixed = fixedStartOf(glob);
  const start = fixed.slice(0, fixed.lastIndexOf("/") + 1);
  const pattern = glob.slice(start.length);
  const maxDepth = pattern.includes("**") ? Number.POSITIVE_INFINITY : pattern.split("/").length - 1;
  const ofGlob = { matches: matcherFor(pattern), maxDepth, entersOutputs: reachesIntoOutputs(pattern) };
  return { text, start: start || ".", folder: folderPath(start), glob: ofGlob };
}

function withSlashes(path: string): string {
  return resolve(path).split(sep).join("/");
}

function realPathOf(path: string): string {
  return withSlashes(realpathSync.native(path));
}

function folderPath(path: string): string {
  return withSlashes(path).replace(/\/?$/, "/");
}

interface Found {
  path: string;
  /** Its name within the search's root. */
  name: string;
  realPath: string;
  size: number;
  /** Whether it is reached through a link. */
  isLinked: boolean;
}

/** Walks the operands, and takes each file once, however many ways lead to it. */
class Search {
  readonly leftOut = new LeftOut();
  readonly tables = new Tables();
  readonly #byRealPath = new Map<string, Found>();
  readonly #leftOutNames = new Set<string>();
  readonly #realRoot: string;

  constructor(
    private readonly root: string,
    private readonly filter: FileFilter,
  ) {
    this.#realRoot = existsSync(root) ? folderPath(realpathSync.native(root)) : root;
  }

  files(): Found[] {
    return [...this.#byRealPath.values()];
  }

  add(operand: Operand): void {
    const { text, start, glob } = operand;
    const stats = statOf(start);
    const matches = stats?.isDirectory() ? this.#addFolder(start, operand, []) : 0;
    // A shell's `table/*` makes the log's folder an operand of its own.
    if (!glob && stats?.isDirectory()) this.tables.notice(`${this.#nameOf(start)}/`);
    if (glob && matches === 0) {
      throw cannotRead(text, new Error("there is no such file, and nothing matches it as a glob"));
    }
    if (!stats?.isDirectory() && this.filter.isChosen(this.#nameOf(start))) this.#addFile(start);
  }

  /** Returns how many entries the operand stands for, be they chosen or not. `above` has the real folders on the way. */
  #addFolder(dir: string, operand: Operand, above: readonly string[]): number {
    const realDir = realpathSync.native(dir);
    if (above.includes(realDir)) throw cannotRead(dir, new Error("it is a link to a folder that holds it"));
    let matches = 0;
    for (const entry of orCannotRead(dir, () => readdirSync(dir)).sort()) {
      const path = join(dir, entry);
      const isFolder = statOf(path)?.isDirectory() ?? false;
      const name = this.#nameOf(path) + (isFolder ? "/" : "");
      const { glob, folder } = operand;
      const isMatch = !glob || glob.matches((this.root + name).slice(folder.length));
      const mayHoldMatches = isFolder && glob !== undefined && above.length < glob.maxDepth;
      if (isMatch) matches++;
      this.tables.notice(name);
      // Only the names within it tell Iceberg's log from any other such folder, and it may never be entered.
      if (isFolder && entry === "metadata") for (const inner of namesIn(path)) this.tables.notice(name + inner);
      if (!isMatch && !mayHoldMatches) continue;
      if (isFolder ? this.filter.isExcluded(name) : !this.filter.isChosen(name)) continue;

      if (this.filter.isClutter(entry) || (isFolder && isOwnFolder(path, operand))) this.#leaveOut(name);
      else if (isFolder) matches += this.#addFolder(path, operand, [...above, realDir]);
      else this.#addFile(path);
    }
    return matches;
  }

  #addFile(path: string): void {
    const stats = orCannotRead(path, () => statSync(path));
    if (!stats.isFile()) throw cannotRead(path, new Error("it is neither a file nor a folder"));
    const name = this.#nameOf(path);
    const realPath = realPathOf(path);
    const file = { path, name, realPath, size: stats.size, isLinked: realPath !== this.#realRoot + name };
    const earlier = this.#byRealPath.get(realPath);
    if (earlier?.name === name) return;
    // Of two ways to one file, the direct one is kept, and of two links the first by name.
    const isBetter = !earlier || (earlier.isLinked && (!file.isLinked || name < earlier.name));
    if (earlier) this.#leaveOut(isBetter ? earlier.name : name);
    if (isBetter) this.#byRealPath.set(realPath, file);
    checkFileCount(this.#byRealPath.size);
  }

  /** Operands may overlap, and what two of them leave out counts once. */
  #leaveOut(name: string): void {
    if (!this.#leftOutNames.has(name)) this.leftOut.add(name);
    this.#leftOutNames.add(name);
  }

  #nameOf(path: string): string {
    return withSlashes(path).slice(this.root.length);
  }
}

function namesIn(folder: string): string[] {
  try {
    return readdirSync(folder);
  } catch {
    return [];
  }
}

/** Returns undefined for a broken link, which is an error only if it is chosen. */
function statOf(path: string): Stats | undefined {
  try {
    return statSync(path);
  } catch {
    return undefined;
  }
}

/** Whether a folder is a data folder of gridfan's, or an output folder that the operand does not mean. */
function isOwnFolder(dir: string, { glob }: Operand): boolean {
  return existsSync(join(dir, DATA_DIR_MARKER)) || (!glob?.entersOutputs && existsSync(join(dir, OUTPUT_MARKER)));
}
