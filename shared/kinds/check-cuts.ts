import type { Chunk } from "../contract/chunks.js";
import { chunkName, splitEvenly } from "../contract/chunks.js";
import type { GivenOptions } from "../contract/program.js";
import { invalidRequest } from "../errors.js";
import { seededRandom } from "../random.js";
import { inMemory, type Text } from "../reading/in-memory.js";
import { totalSize } from "../reading/source.js";
import { type Selection, select, selectsScan } from "./catalog.js";
import type { Puzzle } from "./puzzle/definition.js";
import { parseInput, planJob, reduceParts, solveChunk } from "./puzzle/steps.js";
import type { Scan } from "./scan/definition.js";
import { finishScan, type ScanPart, scanChunk } from "./scan/steps.js";

interface Cuttable {
  size: number;
  answer(chunks: readonly Chunk[]): Promise<unknown>;
}

const ROUNDS = 30;
const MOST_CHUNKS = 64;

/**
 * For your own tests. Solves an input under many seeded cuts, with the partial results passed through JSON, and
 * rejects if two give different answers. A scan's input may also be several files, by name.
 */
export async function checkCuts(
  puzzle: { readonly name: string },
  input: Text | Readonly<Record<string, Text>>,
  settings: { options?: GivenOptions; seed?: number } = {},
): Promise<void> {
  const selection = select(puzzle as Puzzle | Scan, settings.options);
  const files = typeof input === "string" || input instanceof Uint8Array ? { "input.txt": input } : input;
  const { size, answer } = selectsScan(selection) ? ofScan(selection, files) : ofPuzzle(selection as Selection, files);
  const random = seededRandom(settings.seed ?? 1);
  const randomCut = (): Chunk[] => {
    const inside = Array.from({ length: 1 + Math.floor(7 * random()) }, () => Math.floor(size * random()));
    const edges = [...new Set([0, ...inside, size])].sort((a, b) => a - b);
    return edges.slice(1).map((end, index) => ({ start: edges[index], end }));
  };
  const whole = splitEvenly({ start: 0, end: size }, 1);
  const expected = canonical(await answer(whole));
  for (const chunks of [
    ...Array.from({ length: ROUNDS }, randomCut),
    splitEvenly({ start: 0, end: size }, MOST_CHUNKS),
  ]) {
    const found = canonical(await answer(chunks));
    if (found === expected) continue;
    const show = (cuts: Chunk[], json: string): string =>
      `\n  ${cuts.map(chunkName).join(", ")} gives ${json.slice(0, 400)}`;
    throw new Error(
      `${puzzle.name}'s answer depends on where its input is cut:${show(whole, expected)}${show(chunks, found)}`,
    );
  }
}

function ofScan(selection: Selection<Scan>, files: Readonly<Record<string, Text>>): Cuttable {
  const source = inMemory(files);
  if (source.files.length === 0) throw invalidRequest("the input has no files");
  return {
    size: totalSize(source.files),
    async answer(chunks) {
      const parts: ScanPart[] = [];
      // Several blocks to a chunk, so that merges are grouped in more ways than from the left.
      const blockBytes = ({ start, end }: Chunk) => (chunks.length > 1 ? Math.ceil((end - start) / 3) : undefined);
      for (const chunk of chunks) parts.push(throughJson(await scanChunk(selection, source, chunk, blockBytes(chunk))));
      return (await finishScan(selection, source, parts)).answer;
    },
  };
}

function ofPuzzle(selection: Selection, files: Readonly<Record<string, Text>>): Cuttable {
  const [file, another] = inMemory(files).files;
  if (!file || another) throw invalidRequest("a puzzle's input is one string or Uint8Array");
  const parse = (): unknown => parseInput(selection, file.bytes).model;
  const { pack, unpack } = selection.puzzle;
  const model = parse();
  return {
    size: planJob(selection, model).size,
    async answer(chunks) {
      // A solver has a model of its own, and gets its chunks in any order.
      const own = pack && unpack && chunks.length > 1 ? unpack(pack(model)) : parse();
      const parts = chunks.toReversed().map((chunk) => throughJson(solveChunk(selection, own, chunk)));
      return reduceParts(selection, model, parts.reverse());
    },
  };
}

function throughJson<T>(value: T): T {
  return JSON.parse(JSON.stringify(value));
}

/** JSON in which the order of an object's fields makes no difference. */
function canonical(answer: unknown): string {
  return JSON.stringify(answer, (_, value: unknown) => {
    if (typeof value !== "object" || value === null || Array.isArray(value)) return value;
    return Object.fromEntries(Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1)));
  });
}
