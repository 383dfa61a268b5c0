/**
 * Says whose a folder is, before a batch's output goes into it. gridfan replaces only what its marker there lists:
 *
 *     .gridfan-output.json   records.jsonl or records.txt   failed.jsonl   files/…
 */

import { lstatSync, readdirSync, readFileSync, type Stats } from "node:fs";
import { join } from "node:path";
import type { Chunk } from "../../../contract/chunks.js";
import { makerOf } from "../../../disk/temporary-folder.js";
import { invalidRequest, messageOf, systemCode } from "../../../errors/errors.js";
import { isClutter, OUTPUT_MARKER } from "../../../reading/choosing/clutter.js";
import { quote } from "../../../wording/printable.js";
import { faultOfFileName } from "../file-names.js";

export const FILES_FOLDER = "files";
export const FAILED_FILE = "failed.jsonl";
export const recordsFile = (extension: string): string => `records.${extension}`;
const TOP_FILES = [FAILED_FILE, recordsFile("jsonl"), recordsFile("txt")];

/** A draft is a folder in which a process gathers an output. */
export const DRAFT_PREFIX = ".gridfan-draft-";

export interface OutputMarker {
  version: 1;
  jobId: string;
  /** How the job had ended, or "incomplete" while the folder is being written. */
  status: string;
  /** If the job had not succeeded, the ranges of its units that were done. */
  done?: Chunk[];
  /** Whether the job had read an output that was incomplete. */
  hadIncompleteInput?: true;
  /** The files that gridfan has written, as paths within the folder. */
  files: string[];
}

/** Which job's output is to go into a folder. */
export interface FolderClaim {
  /** It is left out if it is not known yet. */
  jobId?: string;
  /** Allows a folder that holds another job's output, or files that are not gridfan's. */
  overwrite?: boolean;
}

/** Throws unless the claim allows it to use the folder. It returns the id of the job whose output is there, if any. */
export function checkOutputFolder(dir: string, { jobId, overwrite }: FolderClaim): string | undefined {
  const { owner, foreign, isInUse } = inspect(dir);
  const refuse = (problem: string, remedy = "give another folder"): never => {
    throw invalidRequest(`the output folder ${quote(dir, 200)} ${problem}; ${remedy}`);
  };
  if (isInUse) refuse("is being written by another gridfan command");
  const inTheWay = foreign.find((path) => [OUTPUT_MARKER, FILES_FOLDER, ...TOP_FILES].includes(path));
  if (inTheWay) refuse(`holds ${quote(inTheWay)}, which gridfan did not write and so will not replace`);
  if (overwrite) return owner;
  if (foreign.length > 0)
    refuse(
      `holds ${quote(foreign[0], 200)}, which is not gridfan's`,
      "give another folder, or --overwrite to write beside it",
    );
  if (owner !== undefined && jobId !== undefined && owner !== jobId) throw heldByOtherJob(dir, owner);
  return owner;
}

export function heldByOtherJob(dir: string, owner: string): Error {
  const problem = `the output folder ${quote(dir, 200)} holds the output of another job, ${quote(owner)}`;
  return invalidRequest(`${problem}; give another folder, or --overwrite to replace that output`);
}

/** The first of `<name>-output`, `<name>-output-2` and so on that is free, or is this job's. */
export function defaultOutputFolder(name: string, { jobId, overwrite }: FolderClaim): string {
  for (let number = 1; ; number++) {
    const dir = `${name}-output${number > 1 ? `-${number}` : ""}`;
    const stats = statsOf(dir);
    if (!stats) return dir;
    try {
      if (!stats.isDirectory()) continue;
      checkOutputFolder(dir, { jobId, overwrite });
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
    return marker.version === 1 && typeof marker.jobId === "string" && marker.files.every(isOwnPath)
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

function inspect(dir: string): { owner?: string; foreign: string[]; isInUse: boolean } {
  try {
    if (!statsOf(dir)) return { foreign: [], isInUse: false };
    const names = readdirSync(dir);
    const marker = readMarker(dir);
    const own = new Set(marker ? [OUTPUT_MARKER, ...marker.files] : []);
    const isForeign = ({ path, isFile }: { path: string; isFile: boolean }): boolean =>
      !isFile || !(own.has(path) || isClutter(path));
    const foreign = names
      .filter((name) => !makerOf(name, DRAFT_PREFIX))
      .flatMap((name) =>
        name === FILES_FOLDER ? leavesOf(dir, name) : [{ path: name, isFile: lstatSync(join(dir, name)).isFile() }],
      )
      .filter(isForeign)
      .map(({ path }) => path);
    // A marker that lists nothing was left by a command that ended before it had any output.
    const owner = marker?.files.length ? marker.jobId : undefined;
    return { owner, foreign, isInUse: names.some((name) => makerOf(name, DRAFT_PREFIX) === "alive") };
  } catch (error) {
    const cause = systemCode(error) === "ENOTDIR" ? "it is no folder" : messageOf(error);
    throw invalidRequest(`cannot use the output folder ${quote(dir, 200)}: ${cause}`);
  }
}
