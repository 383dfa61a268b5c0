/** A job's logs are what its code has printed. Each file has the lines that reached the orchestrator in one second. */

import * as v from "valibot";
import type { LogLine } from "../contract/log-line.js";
import type { JobRecord } from "./job-record.js";
import { jobKeys } from "./keys.js";
import type { Store } from "./store.js";
import { readStored, VERSION } from "./stored.js";

const LinesSchema = v.array(
  v.object({ time: v.string(), stream: v.picklist(["stdout", "stderr", "gridfan"]), text: v.string() }),
);
const FileSchema = v.object({ version: v.literal(VERSION), lines: LinesSchema });

/** What one attempt has printed. A solver sends it with its reply. */
export const PrintoutSchema = v.object({ lines: LinesSchema, leftOutBytes: v.number() });

export type Printout = v.InferOutput<typeof PrintoutSchema>;

/** The room that a line takes in a reply or a file. */
export function sizeOfLine(line: LogLine): number {
  return Buffer.byteLength(JSON.stringify(line)) + 1;
}

/** How many bytes were printed for these lines. */
export function bytesPrintedFor(lines: readonly LogLine[]): number {
  return lines.reduce((sum, { text }) => sum + Buffer.byteLength(text) + 1, 0);
}

/** How the key of a run's next file begins. Keys sort by run, and then by how much the run had stored before. */
export function placeInLogs({ result, startedAt, logBytes = 0 }: JobRecord): string {
  return `${jobKeys.logs(result.jobId)}${Math.floor(startedAt)}-${String(logBytes).padStart(10, "0")}`;
}

/** At a takeover two orchestrators may write to one place, so the key ends with the writer's name. */
export async function writeLogFile(store: Store, record: JobRecord, lines: readonly LogLine[]): Promise<void> {
  await store.put(`${placeInLogs(record)}-${record.owner}.json`, JSON.stringify({ version: VERSION, lines }));
}

export async function readLogFile(store: Store, key: string): Promise<LogLine[]> {
  return (await readStored(store, key, FileSchema))?.value.lines ?? [];
}
