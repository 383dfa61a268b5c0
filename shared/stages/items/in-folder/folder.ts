/**
 * Says whose a folder is, before a batch's output goes into it. gridfan replaces only what its marker there lists:
 *
 *     .gridfan-output.json   records.jsonl, .txt or .csv   failed.jsonl   files/…
 */

import { lstatSync, readdirSync, readFileSync, type Stats } from "node:fs";
import { join } from "node:path";
import type { Chunk } from "../../../contract/chunks.js";
import { makerOf } from "../../../disk/temporary-folder.js";
import { invalidRequest, messageOf, systemCode } from "../../../errors/errors.js";
import { isLitter, OUTPUT_MARKER } from "../../../reading/choosing/clutter.js";
import { quote } from "../../../wording/printable.js";
import { faultOfFileName } from "../file-names.js";
import type { RecordsFile } from "../memory/change.js";

export const FILES_FOLDER = "files";
export const FAILED_FILE = "failed.jsonl";
export const recordsFile = (extension: string): string => `records.${extension}`;
const RESERVED_FILES = [FAILED_FILE, recordsFile("jsonl"), recordsFile("txt")];
/** A user's own `records.csv` is in the way only of an output that is CSV. */
const TOP_FILES = [...RESERVED_FILES, recordsFile("csv")];

/** A draft is a folder in which a process gathers an output. */
export const DRAFT_PREFIX = ".gridfan-draft-";

export interface OutputMarker {
  /** Version 1 lacks `output`, `complete` and `filesUndone`, and reads as it is. */
  version: 1 | 2;
  jobId: string;
  /** How the job had ended, or "incomplete" while the folder is being written. */
  status: string;
  /** The output in a bucket that the folder is a copy of. After `solve` there is none. */
  output?: OutputVersion;
  /** These two are as in a manifest. */
  complete?: boolean;
  filesUndone?: number;
  /** If the job had not succeeded and was its output's only one, the ranges of its units that were done. */
  done?: Chunk[];
  /** Whether the job had read an output that was incomplete. */
  hadIncompleteInput?: true;
  /** The files that gridfan has written, as paths within the folder. */
  files: string[];
}

/** A point in the life of an output. */
export interface OutputVersion {
  id: string;
  /** How many entries its log had. */
  logLength: number;
  /** How many jobs had been at it. */
  jobs: number;
}

/** Which job's output is to go into a folder. */
export interface FolderClaim {
  /** These two are left out if they are not known yet. */
  jobId?: string;
  records?: RecordsFile;
  output?: OutputVersion;
  /** The id that a marker of version 1 has for the same job, if that differs. It may take long to work out. */
  idInVersion1?(): string;
  /** Allows a folder that holds another job's output, or files that are not gridfan's. */
  overwrite?: boolean;
}

export type FullClaim = FolderClaim & Required<Pick<FolderClaim, "jobId" | "records">>;

/** Throws unless the claim allows it to use the folder. It returns the marker of the output that is there, if any. */
export function checkOutputFolder(dir: string, claim: FolderClaim): OutputMarker | undefined {
  const { owner, foreign, isInUse } = inspect(dir);
  const refuse = (problem: string, remedy = "give another folder"): never => {
    throw invalidRequest(`the output folder ${quote(dir, 200)} ${problem}; ${remedy}`);
  };
  if (isInUse) refuse("is being written by another gridfan command");
  const taken = [OUTPUT_MARKER, FILES_FOLDER, ...RESERVED_FILES, claim.records && recordsFile(claim.records.extension)];
  const inTheWay = foreign.find((path) => taken.includes(path));
  if (inTheWay) refuse(`holds ${quote(inTheWay)}, which gridfan did not write and so will not replace`);
  if (claim.overwrite) return owner;
  if (foreign.length > 0)
    refuse(
      `holds ${quote(foreign[0], 200)}, which is not gridfan's`,
      "give another folder, or --overwrite to write beside it",
    );
  if (owner && claim.jobId !== undefined && !isOfSameOutput(owner, claim) && !isOfSameJob(owner, claim))
    throw heldByOtherJob(dir, owner.jobId);
  return owner;
}

export function isOfSameOutput(marker: OutputMarker, { output }: Pick<FolderClaim, "output">): boolean {
  return output !== undefined && marker.output?.id === output.id;
}

function isOfSameJob(marker: OutputMarker, { jobId, idInVersion1 }: FolderClaim): boolean {
  return onlyJobFor(marker) === jobId || (marker.version === 1 && marker.jobId === idInVersion1?.());
}

/** The job that could make all of a folder's content again. There is none if that is the work of several. */
export function onlyJobFor({ jobId, output }: OutputMarker): string | undefined {
  return output && output.jobs > 1 ? undefined : jobId;
}

export function heldByOtherJob(dir: string, owner: string): Error {
  const problem = `the output folder ${quote(dir, 200)} holds the output of another job, ${quote(owner)}`;
  return invalidRequest(`${problem}; give another folder, or --overwrite to replace that output`);
}

/** The first of `<name>-output`, `<name>-output-2` and so on that is free, or is this job's or this output's. */
export function defaultOutputFolder(name: string, claim: FolderClaim): string {
  for (let number = 1; ; number++) {
    const dir = `${name}-output${number > 1 ? `-${number}` : ""}`;
    const stats = statsOf(dir);
    if (!stats) return dir;
    try {
      if (!stats.isDirectory()) continue;
      checkOutputFolder(dir, claim);
      return dir;
    } catch {
      // The folder is taken.
    }
  }
}

/** Anyone may have edited a marker, so one that names a path outside gridfan's places counts as none. */
export function readMarker(dir: string): OutputMarker | undefined {
  const path = join(dir, OUTPUT_MARKER);
  if (!statsOf(path)?.isFile()) return undefined;
  try {
    const marker: OutputMarker = JSON.parse(readFileSync(path, "utf8"));
    const isOwnPath = (file: string): boolean =>
      TOP_FILES.includes(file) ||
      (file.startsWith(`${FILES_FOLDER}/`) && !faultOfFileName(file.slice(FILES_FOLDER.length + 1)));
    return [1, 2].includes(marker.version) && typeof marker.jobId === "string" && marker.files.every(isOwnPath)
      ? marker
      : undefined;
  } catch {
    return undefined;
  }
}

/** The paths of all that is not a folder, from `path` down. It follows no link. */
export function leavesOf(dir: string, path: string): { path: string; isFile: boolean }[] {
  const stats = statsOf(join(dir, path));
  if (!stats?.isDirectory()) return stats ? [{ path, isFile: stats.isFile() }] : [];
  return readdirSync(join(dir, path)).flatMap((name) => leavesOf(dir, `${path}/${name}`));
}

/** What is at a path, without following a link there. */
export function statsOf(path: string): Stats | undefined {
  try {
    return lstatSync(path);
  } catch (error) {
    if (systemCode(error) === "ENOENT" || systemCode(error) === "ENOTDIR") return undefined;
    throw error;
  }
}

function inspect(dir: string): { owner?: OutputMarker; foreign: string[]; isInUse: boolean } {
  try {
    if (!statsOf(dir)) return { foreign: [], isInUse: false };
    const names = readdirSync(dir);
    const marker = readMarker(dir);
    const own = new Set(marker ? [OUTPUT_MARKER, ...marker.files] : []);
    const isForeign = ({ path, isFile }: { path: string; isFile: boolean }): boolean =>
      !isFile || !(own.has(path) || isLitter(path));
    const foreign = names
      .filter((name) => !makerOf(name, DRAFT_PREFIX))
      .flatMap((name) =>
        name === FILES_FOLDER ? leavesOf(dir, name) : [{ path: name, isFile: lstatSync(join(dir, name)).isFile() }],
      )
      .filter(isForeign)
      .map(({ path }) => path);
    // A marker that lists nothing was left by a command that ended before it had any output.
    const owner = marker?.files.length ? marker : undefined;
    return { owner, foreign, isInUse: names.some((name) => makerOf(name, DRAFT_PREFIX) === "alive") };
  } catch (error) {
    const cause = systemCode(error) === "ENOTDIR" ? "it is no folder" : messageOf(error);
    throw invalidRequest(`cannot use the output folder ${quote(dir, 200)}: ${cause}`);
  }
}
