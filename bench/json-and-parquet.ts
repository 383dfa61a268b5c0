/** Measures a JSON array against the same records as JSON Lines, and how much of a Parquet file two columns cost. */
import { deepStrictEqual } from "node:assert";
import { appendFileSync, rmSync, statSync } from "node:fs";
import { parquetWriteFile } from "hyparquet-writer";
import { seededRandom } from "../shared/random.js";
import { inputFile } from "./inputs.js";
import { compare, print, times } from "./measure.js";
import { runInProcesses, solveInProcess } from "./scan-memory.js";

const EVENTS_PER_WRITE = 10_000;
const PARQUET = { columns: 20, rows: 2_000_000, rowGroupSize: 100_000 };

/** Writes a scan that sums one field of its records, and returns the module's path. */
function sumOf(field: string, settings: object): string {
  const steps = `map(block) { let sum = 0; for (const record of block.records()) sum += record.${field}; return sum; }`;
  const source = `export default { name: "sum", ...${JSON.stringify(settings)}, ${steps}, merge: (a, b) => a + b };`;
  return inputFile(`sum-${Object.values(settings).join("-")}.ts`, source);
}

/** Writes events of about 300 bytes, as one array and as lines. `sum` is that of their field `bytes`. */
function eventFiles(size: number): { array: string; lines: string; sum: number } {
  const random = seededRandom(1);
  const below = (count: number): number => Math.floor(count * random());
  const files = { array: inputFile("events.json", "["), lines: inputFile("events.jsonl", ""), sum: 0 };
  const event = (): string => {
    const bytes = below(10_000);
    files.sum += bytes;
    return JSON.stringify({
      time: `2026-03-01T08:${10 + below(50)}:${10 + below(50)}Z`,
      name: ["GetObject", "PutObject", "ListObjects"][below(3)],
      user: { type: "AssumedRole", arn: `arn:aws:sts::111122223333:assumed-role/app/${below(1e9)}` },
      agent: "aws-sdk-js/3.1 os/linux lang/js md/nodejs#24",
      request: { bucket: "orders", key: `2026/03/${below(1e9)}.json`, tags: ["a", "b"] },
      readOnly: random() < 0.7,
      bytes,
    });
  };
  for (let comma = ""; statSync(files.lines).size < size; comma = ",") {
    const events = Array.from({ length: EVENTS_PER_WRITE }, event);
    appendFileSync(files.array, comma + events.join(","));
    appendFileSync(files.lines, `${events.join("\n")}\n`);
  }
  appendFileSync(files.array, "]");
  return files;
}

export function benchJson(): void {
  for (const size of [1e8, 1e9]) {
    const { array, lines, sum } = eventFiles(size);
    let peakMb = 0;
    const sampler = (split: string, file: string) => (): number => {
      const sample = solveInProcess(sumOf("bytes", { split }), file);
      deepStrictEqual(sample.result.answer, sum);
      if (file === array) peakMb = Math.max(peakMb, sample.peakMb);
      return sample.ms;
    };
    const [ofArray, ofLines] = compare([sampler("json", array), sampler("jsonl", lines)], 3, 0);
    print(`solve, JSON Lines of ${size / 1e6} MB`, ofLines);
    print("solve, the same as one array", ofArray, `${times(ofLines, ofArray, "the speed")}; ${Math.round(peakMb)} MB`);
    for (const file of [array, lines]) rmSync(file);
  }
}

export async function benchParquet(): Promise<void> {
  const random = seededRandom(1);
  const columnData = Array.from({ length: PARQUET.columns }, (_, column) => ({
    name: `c${column}`,
    data: Int32Array.from({ length: PARQUET.rows }, () => 2 ** 30 * random()),
  }));
  const filename = inputFile("table.parquet", "");
  parquetWriteFile({ filename, columnData, rowGroupSize: PARQUET.rowGroupSize });
  const { size } = statSync(filename);

  for (const columns of [["c3", "c17"], undefined]) {
    const { result, solverMb } = await runInProcesses(sumOf("c3", { split: "parquet", columns }), filename);
    const { bytesRead = Number.NaN, chunks, durationMs } = result.stats;
    deepStrictEqual(
      result.answer,
      columnData[3].data.reduce((sum, value) => sum + value, 0),
    );
    const label = `run, ${columns?.length ?? PARQUET.columns} of ${PARQUET.columns} columns of ${Math.round(size / 1e6)} MB`;
    const figures = `${(bytesRead / size).toFixed(3)} of its bytes, in ${chunks} chunks; a solver needs ${Math.round(solverMb)} MB`;
    print(label, `${(durationMs / 1000).toPrecision(3)} s`, figures);
  }
  rmSync(filename);
}
