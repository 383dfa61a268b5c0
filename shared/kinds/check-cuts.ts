import type { Chunk } from "../contract/chunks.js";
import { chunkName, sizeOf, splitAt, splitEvenly } from "../contract/chunks.js";
import { asReceived } from "../contract/partial-result.js";
import type { GivenOptions, Program } from "../contract/program.js";
import { invalidRequest } from "../errors.js";
import type { Random } from "../random.js";
import { seededRandom } from "../random.js";
import { isClutter } from "../reading/choosing/clutter.js";
import type { FileContent } from "../reading/in-memory.js";
import { filesInMemory } from "../reading/in-memory.js";
import type { InputFile } from "../reading/input-file.js";
import { totalSize } from "../reading/input-file.js";
import { quote } from "../text/printable.js";
import { select } from "./catalog.js";
import type { Selection, Workload } from "./kind.js";

const RANDOM_ROUNDS = 30;
const MOST_RANDOM_CUTS = 7;
/** The last round splits the job evenly into this many chunks. */
const EVEN_CHUNKS = 64;
/** With several blocks in a chunk, a scan's merges are grouped in more ways than from the left. */
const BLOCKS_PER_CHUNK = 3;
const SHOWN_CHARACTERS = 400;

/**
 * Checks, in your own tests, that the answer of a puzzle or a scan does not depend on where its input is cut into
 * chunks. It solves the input with many seeded cuts, sends the partial results the way that the pipeline does, and
 * rejects if two answers differ. A scan's input may also be several files, as `{ name: text }`.
 */
export async function checkCuts(
  puzzle: { readonly name: string },
  input: FileContent | Readonly<Record<string, FileContent>>,
  settings: { options?: GivenOptions; seed?: number } = {},
): Promise<void> {
  const selection = select<Program>(puzzle, settings.options);
  const { kind, program } = selection;
  refusePath(input);
  const given = filesInMemory(
    typeof input === "string" || input instanceof Uint8Array ? { "input.txt": input } : input,
  );
  const files = given.filter(({ name }) => !isClutter(name));
  if (files.length === 0) throw invalidRequest("the input has no files");
  kind.checkInput(program, { size: totalSize(files), isFolder: files.length > 1 });
  const workload = await kind.plan(selection, files);

  const everything = { start: 0, end: workload.size };
  const uncut = splitEvenly(everything, 1);
  const expected = await answerFor(selection, workload, files, uncut);
  for (const chunks of waysToSplit(everything, seededRandom(settings.seed ?? 1))) {
    const found = await answerFor(selection, workload, files, chunks);
    if (found === expected) continue;
    throw new Error(
      `${program.name}'s answer depends on where its input is cut:${show(uncut, expected)}${show(chunks, found)}`,
    );
  }
}

/** A path would be taken for a file of one line, in which no cut matters, so that any scan would pass. */
function refusePath(input: FileContent | Readonly<Record<string, FileContent>>): void {
  if (input instanceof Uint8Array) return;
  // The module is not imported, so that the library can still be bundled for a report's page.
  const { existsSync } = process.getBuiltinModule("node:fs");
  // A bare word, such as "test", may well be meant as text although a folder has that name.
  const path = typeof input === "string" ? /^.*[./]\w.*$/.exec(input)?.[0] : input.path;
  if (typeof path !== "string" || !existsSync(path)) return;
  throw invalidRequest(`checkCuts takes a file's content, and ${quote(path, 200)} is a path; pass readFileSync(path)`);
}

function waysToSplit(everything: Chunk, random: Random): Chunk[][] {
  if (sizeOf(everything) === 0) return [[]];
  const splitAtRandom = (): Chunk[] => {
    const count = 1 + Math.floor(MOST_RANDOM_CUTS * random());
    const cuts = Array.from({ length: count }, () => Math.floor(sizeOf(everything) * random()));
    return splitAt(everything, cuts);
  };
  return [...Array.from({ length: RANDOM_ROUNDS }, splitAtRandom), splitEvenly(everything, EVEN_CHUNKS)];
}

/** Solves the chunks as a solver might: from an input that it reads for itself, and out of order. */
async function answerFor(
  selection: Selection,
  workload: Workload,
  files: readonly InputFile[],
  chunks: readonly Chunk[],
): Promise<string> {
  const isSplit = chunks.length > 1;
  const packed = isSplit ? workload.pack?.() : undefined;
  const input = { files: packed ? filesInMemory({ packed }) : files, packed: packed !== undefined };
  const solveChunk = await selection.kind.prepareSolver(selection, input);
  const parts: unknown[] = [];
  for (const chunk of chunks.toReversed()) {
    const blockBytes = isSplit ? Math.ceil(sizeOf(chunk) / BLOCKS_PER_CHUNK) : undefined;
    const { part } = await solveChunk(chunk, { files: input.files, blockBytes });
    parts.unshift(asReceived(part));
  }
  return canonicalJson((await workload.reduce(parts)).answer);
}

/** JSON in which the order of an object's fields makes no difference. */
function canonicalJson(answer: unknown): string {
  return JSON.stringify(answer, (_, value: unknown) => {
    if (typeof value !== "object" || value === null || Array.isArray(value)) return value;
    return Object.fromEntries(Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1)));
  });
}

function show(chunks: readonly Chunk[], json: string): string {
  return `\n  ${chunks.map(chunkName).join(", ")} gives ${json.slice(0, SHOWN_CHARACTERS)}`;
}
