import type { Chunk } from "../contract/chunks.js";
import { chunkName, sizeOf, splitAt, splitEvenly } from "../contract/chunks.js";
import { asReceived } from "../contract/partial-result.js";
import type { GivenOptions, Program } from "../contract/program.js";
import { invalidRequest } from "../errors/errors.js";
import type { Random } from "../random.js";
import { seededRandom } from "../random.js";
import { clutterTest } from "../reading/choosing/clutter.js";
import type { FileContent } from "../reading/sources/in-memory.js";
import { filesInMemory } from "../reading/sources/in-memory.js";
import type { InputFile } from "../reading/sources/input-file.js";
import { totalSize } from "../reading/sources/input-file.js";
import { OutputInMemory, solverInMemory } from "../stages/items/in-memory.js";
import { planAfresh, workThroughItems } from "../stages/items/in-process.js";
import { throwIfRefused } from "../stages/items/pace.js";
import { answerOf } from "../stages/items/tally.js";
import type { Stage } from "../stages/stage.js";
import { runStage } from "../stages/stage.js";
import { quote } from "../wording/printable.js";
import { select, stageOf } from "./catalog.js";

const RANDOM_ROUNDS = 30;
const MOST_RANDOM_CUTS = 7;
/** The last round splits the job evenly into this many chunks. */
const EVEN_CHUNKS = 64;
/** With several blocks in a chunk, a scan's merges are grouped in more ways than from the left. */
const BLOCKS_PER_CHUNK = 3;
const SHOWN_CHARACTERS = 400;

/**
 * Checks, in your own tests, that the answer of a puzzle or a scan does not depend on where its input is cut into
 * chunks, or that the records and files of a batch do not. It solves the input with many seeded cuts, sends the partial
 * results the way that the pipeline does, and rejects if two outcomes differ. The input of a scan or a batch may also
 * be several files, as `{ name: text }`.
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
  const isClutter = clutterTest();
  const files = given.filter(({ name }) => !isClutter(name));
  if (files.length === 0) throw invalidRequest("the input has no files");
  kind.checkInput?.(program, { size: totalSize(files), isFolder: files.length > 1 });

  const job = { stage: stageOf(selection), files };
  const uncut: Cut = (range) => splitEvenly(range, 1);
  const expected = await outcomeOf(job, uncut);
  if (kind.loadsWholeInput) checkModelStays(program.name, await outcomeOf(job, uncut, { sharesModel: true }), expected);
  for (const cut of waysToCut(seededRandom(settings.seed ?? 1))) {
    const found = await outcomeOf(job, cut);
    const length = Math.max(expected.lines.length, found.lines.length);
    const index = Array.from({ length }).findIndex((_, at) => expected.lines[at] !== found.lines[at]);
    if (index < 0) continue;
    const problem = `${program.name}'s ${found.what} depends on where its input is cut`;
    throw new Error(`${problem}:${show(expected, index)}${show(found, index)}`);
  }
}

/** Splits all of a job's units into chunks. */
type Cut = (range: Chunk) => Chunk[];

/** What came of one way to cut a job. `lines` has the answer, or the records and files. */
interface Outcome {
  what: "answer" | "output";
  /** The chunks that the answer or the output was made in. */
  chunks: Chunk[];
  lines: string[];
}

/**
 * In `solve` all steps may share one model, while in the pipeline each solver parses its own. So a step that changes the
 * model in a way that matters, such as by sorting it, gives two answers.
 */
function checkModelStays(name: string, { lines: [shared] }: Outcome, { lines: [apart] }: Outcome): void {
  if (shared === apart) return;
  const [inSolve, inRun] = [shared, apart].map((line) => line.slice(0, SHOWN_CHARACTERS));
  const problem = `${name}'s answer depends on whether its steps share one model`;
  const remedy = "if plan or solve changes the model, as by sorting it, do that in parse";
  throw new Error(`${problem}; ${remedy}:\n  one model gives ${inSolve}\n  a model for each solver gives ${inRun}`);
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

function waysToCut(random: Random): Cut[] {
  const atRandom: Cut = (range) => {
    if (sizeOf(range) === 0) return [];
    const count = 1 + Math.floor(MOST_RANDOM_CUTS * random());
    return splitAt(
      range,
      Array.from({ length: count }, () => Math.floor(sizeOf(range) * random())),
    );
  };
  return [...Array.from({ length: RANDOM_ROUNDS }, () => atRandom), (range) => splitEvenly(range, EVEN_CHUNKS)];
}

async function outcomeOf(
  { stage, files }: { stage: Stage; files: readonly InputFile[] },
  cut: Cut,
  { sharesModel = false } = {},
): Promise<Outcome> {
  let chunks: Chunk[] = [];
  let output: OutputInMemory | undefined;
  const answer = await runStage(stage, {
    files,
    warn() {},

    // As a solver might, this reads the input for itself, and takes the chunks out of order.
    async solveChunks(_stage, workload) {
      chunks = cut({ start: 0, end: workload.size });
      const isSplit = chunks.length > 1;
      const packed = isSplit ? workload.pack?.() : undefined;
      const input = { files: packed ? filesInMemory({ packed }) : files, packed: packed !== undefined };
      const solveChunk = sharesModel ? workload.solveChunk : await stage.prepareSolver(input);
      const parts: unknown[] = [];
      for (const chunk of chunks.toReversed()) {
        const blockBytes = isSplit ? Math.ceil(sizeOf(chunk) / BLOCKS_PER_CHUNK) : undefined;
        const { part } = await solveChunk(chunk, { files: input.files, blockBytes });
        parts.unshift(asReceived(part));
      }
      return parts;
    },

    async callItems(itemStage, planItems) {
      // A check calls a mock, which needs no limit on the rate.
      const plan = { ...(await planAfresh(planItems, files)), perSecond: undefined };
      chunks = cut({ start: 0, end: plan.size });
      output = new OutputInMemory(plan.records.header);
      const { standing, refusedWaitMs } = await workThroughItems(
        plan,
        chunks.toReversed(),
        solverInMemory(itemStage, files, output),
      );
      throwIfRefused(refusedWaitMs, "checkCuts needs a mock that lets every item succeed");
      // Outputs that lack the same failed items would prove little, so a failed item fails the check.
      return answerOf(standing, "checkCuts needs an input on which every item succeeds");
    },
  });
  return output
    ? { what: "output", chunks, lines: output.lines }
    : { what: "answer", chunks, lines: [canonicalJson(answer)] };
}

/** JSON in which the order of an object's fields makes no difference. */
function canonicalJson(answer: unknown): string {
  return JSON.stringify(answer, (_, value: unknown) => {
    if (typeof value !== "object" || value === null || Array.isArray(value)) return value;
    return Object.fromEntries(Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1)));
  });
}

function show({ chunks, lines }: Outcome, index: number): string {
  const line = lines[index] ?? "nothing more";
  return `\n  ${chunks.map(chunkName).join(", ")} gives ${line.slice(0, SHOWN_CHARACTERS)}`;
}
