/** Benchmarks of the example scans, against plain Node.js scripts and against other programs. */
import { deepStrictEqual, ok } from "node:assert";
import { execFileSync } from "node:child_process";
import { randomUUID } from "node:crypto";
import { readFileSync, rmSync, statSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import type { Result } from "../shared/contract/result.js";
import { distPath } from "../shared/dist-path.js";
import { gridfan, node } from "./built.js";
import type { BenchArguments } from "./kernels.js";
import { compare, print, timed, times } from "./measure.js";
import { logFile, ordersFile, stationsFile, wideFile } from "./scan-inputs.js";

const ROUNDS = 5;
const SUM_BY_KEY = distPath("..", "bench", "sum-by-key.ts");

export const examplePath = (name: string): string => distPath("..", "examples", name, "scan.ts");

/** Builds the source of a plain script that reads a file line by line, and prints a result as JSON. */
export const readlineScript = (setUp: string, eachLine: string, result: string): string => `${setUp}
for await (const line of (await import("node:readline")).createInterface({ input: (await import("node:fs")).createReadStream(process.argv[1]) })) { ${eachLine} }
console.log(JSON.stringify(${result}));`;

const STATIONS_SCRIPT = readlineScript(
  "const all = new Map();",
  `const [name, text] = line.split(";"); const t = Math.round(10 * text); const s = all.get(name);
   if (s) { s.min = Math.min(s.min, t); s.max = Math.max(s.max, t); s.sum += t; s.count++; }
   else all.set(name, { min: t, max: t, sum: t, count: 1 });`,
  "Object.fromEntries([...all].map(([name, s]) => [name, { min: s.min / 10, mean: Math.round(s.sum / s.count) / 10, max: s.max / 10 }]))",
);
const LOGS_SCRIPT = readlineScript(
  "const levels = {};",
  'const level = /\\b(DEBUG|INFO|WARN|ERROR|FATAL)\\b/.exec(line)?.[1] ?? "none"; levels[level] = (levels[level] ?? 0) + 1;',
  "levels",
);
const FILTER_SCRIPT = readlineScript(
  'const out = (await import("node:fs")).createWriteStream(process.argv[2]);',
  'if (line.includes(" ERROR ")) out.write(JSON.stringify({ line }) + "\\n");',
  "Boolean(out.end())",
);

const PAPAPARSE_SCRIPT = `const sums = new Map();
require(${JSON.stringify(distPath("..", "node_modules", "papaparse"))}).parse(require("node:fs").createReadStream(process.argv[1], "utf8"), {
  header: true,
  skipEmptyLines: true,
  chunk({ data }) { for (const { Country, Quantity } of data) sums.set(Country, (sums.get(Country) ?? 0) + Number(Quantity)); },
  complete() { console.log(JSON.stringify(Object.fromEntries(sums))); },
});`;

export const runScript = (source: string, file: string): unknown =>
  JSON.parse(node("--input-type=module", "-e", source, file));

/** A whole process to time. `answer` runs it, and returns what it has found, if that can be compared. */
interface Entrant {
  label: string;
  answer(): unknown;
}

function peerOn(file: string, command: string): Entrant {
  return { label: basename(command), answer: () => void execFileSync("sh", ["-c", `${command} "$0"`, file]) };
}

/** Lets the entrants take turns, checks that their answers agree, and prints each time against those of `bases`. */
function race(title: string, file: string, bases: Entrant[], others: Entrant[]): void {
  const entrants = [...bases, ...others];
  const answers: unknown[] = [];
  const samplers = entrants.map(({ answer }) => timed(() => answers.push(answer())));
  const timings = compare(samplers, ROUNDS, 0);
  for (const answer of answers) if (answer !== undefined) deepStrictEqual(answer, answers[0]);
  console.log(`  ${title}, ${Math.round(statSync(file).size / 1e6)} MB`);
  for (const [index, { label }] of entrants.entries()) {
    const ratios = bases.slice(0, index).map((base, at) => times(timings[index], timings[at], `${base.label}'s time`));
    print(`  ${label}`, timings[index], ratios.join(", "));
  }
}

/** `run` has a runtime of its own, and the rows are already in its bucket. */
export function benchStations({ scanPeers }: BenchArguments): void {
  const file = stationsFile(50_000_000);
  const dataDir = join(dirname(file), "bucket");
  const puzzle = ["--program", examplePath("stations")];
  const { answer, input } = gridfan("run", file, ...puzzle, "--data-dir", dataDir);
  // A job that has succeeded is not run again, so each round gets a label of its own.
  const runAfresh = (): Result =>
    gridfan("run", `s3://gridfan/${input.key}`, ...puzzle, "--data-dir", dataDir, "--label", randomUUID());
  const ours = [
    { label: "solve", answer: () => gridfan("solve", file, ...puzzle).answer },
    { label: "run", answer: () => runAfresh().answer },
  ];
  race(
    "stations",
    file,
    ours,
    scanPeers.map((command) => peerOn(file, command)),
  );
  const [plain] = compare([timed(() => deepStrictEqual({ stations: runScript(STATIONS_SCRIPT, file) }, answer))], 1, 0);
  print("  readline and a Map, timed once", plain);
  for (const path of [file, dataDir]) rmSync(path, { recursive: true });
}

/** The time of `run` includes its upload. */
export function benchLogs({ logs }: BenchArguments): void {
  const generated = logFile(1e9);
  for (const file of [generated, ...logs]) {
    const ours = (label: string): Entrant => ({
      label,
      answer: () => (gridfan(label, file, "--program", examplePath("logs")).answer as { levels: unknown }).levels,
    });
    const plain = { label: "readline", answer: () => runScript(LOGS_SCRIPT, file) };
    race(basename(file), file, [ours("solve"), plain], file === generated ? [ours("run")] : []);
  }
  rmSync(generated);
}

/** Both write the records to a file, and the two files must be the same. */
export function benchFilter({ logs }: BenchArguments): void {
  const generated = logFile(500e6);
  const [out, plainOut] = ["errors", "errors.jsonl"].map((name) => join(dirname(generated), name));
  const batch = distPath("..", "bench", "errors-batch.ts");
  for (const file of [generated, ...logs]) {
    const ours = { label: "solve", answer: () => void gridfan("solve", batch, file, "--out", out, "--overwrite") };
    const plain = {
      label: "readline",
      answer: () => void node("--input-type=module", "-e", FILTER_SCRIPT, file, plainOut),
    };
    race(basename(file), file, [ours], [plain]);
    ok(readFileSync(join(out, "records.jsonl")).equals(readFileSync(plainOut)));
  }
  for (const path of [generated, out, plainOut]) rmSync(path, { recursive: true });
}

/** The same sum over files of one size and of different widths. */
export function benchWideCsv(): void {
  const files = [50, 5000].map((columns) => wideFile(200e6, columns));
  const samplers = files.map((file) => timed(() => gridfan("solve", file, "--program", SUM_BY_KEY)));
  const [narrow, wide] = compare(samplers, ROUNDS, 0);
  print("200 MB of CSV, 50 columns", narrow);
  print("  5,000 columns", wide, times(wide, narrow, "the time of 50"));
  for (const file of files) rmSync(file);
}

export function benchCsv({ csvFiles, csvPeers }: BenchArguments): void {
  const generated = ordersFile(400e6);
  for (const file of [generated, ...csvFiles]) {
    const ours = { label: "solve", answer: () => gridfan("solve", file, "--program", SUM_BY_KEY).answer };
    const papaparse = { label: "papaparse", answer: () => JSON.parse(node("-e", PAPAPARSE_SCRIPT, file)) };
    race(basename(file), file, [ours], [papaparse, ...csvPeers.map((command) => peerOn(file, command))]);
  }
  rmSync(generated);
}
