/**
 * One batch's output may be the next job's input. Only its records and its files are data:
 *
 *     in a folder   records.jsonl   files/…   failed.jsonl   .gridfan-output.json
 *     in S3         records/…       files/…   failed.jsonl   manifest.json   .log/…
 *
 * Paths here are whole, with slashes. An output's top is the path of its folder, with a slash at its end.
 */

import { quote } from "../../wording/printable.js";
import { OUTPUT_MARKER } from "./clutter.js";

const FIRST_LOG_ENTRY = ".log/00000000.json";
const MANIFEST = "manifest.json";
const FAILED = "failed.jsonl";

const BOOKKEEPING = /^(\.log\/|\.gridfan-draft-[^/]+\/|(\.gridfan-output\.json|manifest\.json|failed\.jsonl)$)/;
const RECORDS = /^records(\/|\.(jsonl|txt|csv)$)/;
const FILES = /^files\//;
const PART = /\/records\/\d{16}-\d+\.\w+$/;
const TOP_IN_BUCKET = /(^|\/)outputs\/[a-z0-9_-]{1,64}\/$/;
const TOP_OF_ONE_JOB = /(^|\/)outputs\/[0-9a-f]{28}\/$/;

/** Each warning about an incomplete output ends with this. */
const CONSEQUENCE = "so the answer may lack some of its data; complete that output, and run this job again";

/** Looks at files beside the input. One that may not be read counts as missing. */
export interface Peek {
  has(path: string): Promise<boolean>;
  textOf(path: string): Promise<string | undefined>;
}

/** Whether `Peek.has` may be asked for this path. */
export function mayTellOfOutput(path: string): boolean {
  return [FIRST_LOG_ENTRY, OUTPUT_MARKER, MANIFEST, FAILED].some((name) => path.endsWith(name));
}

/** The folders on a path that may be the top of an output, going by the names alone. The outermost comes first. */
export function possibleTopsOf(path: string): string[] {
  const tops: string[] = [];
  let at = 0;
  do {
    const [top, rest] = [path.slice(0, at), path.slice(at)];
    if (BOOKKEEPING.test(rest) || RECORDS.test(rest) || FILES.test(rest) || TOP_IN_BUCKET.test(top)) tops.push(top);
    at = path.indexOf("/", at) + 1;
  } while (at > 0);
  return tops;
}

/** Where a path lies within an output. */
interface Place {
  top: string;
  rest: string;
}

/** What an output's marker or manifest says of it. */
interface Summary {
  isComplete: boolean;
  hadIncompleteInput: boolean;
  /** The files with data that it should have, as paths from its top. */
  files: string[];
}

/** Whether a job with these warnings has read an incomplete output. Its own output then says so to the next job. */
export function tellOfIncompleteInput(warnings: readonly string[] = []): boolean {
  return warnings.some((warning) => warning.endsWith(CONSEQUENCE));
}

/** Whether a glob spells the name of something in an output, and so is meant to reach into one. */
export function reachesIntoOutputs(glob: string): boolean {
  return /\/((records|failed)[^/]*|files(\/.*)?)$/s.test(glob);
}

/** The outputs that an input reaches into. */
export class Outputs {
  /** Each folder that was looked at, with its summary if it has turned out to be an output. */
  readonly #folders = new Map<string, Summary | undefined>();

  /** A file of the bookkeeping is read after all if one of the user's `globs` spells its name, as `failed*` does. */
  constructor(private readonly globs: readonly string[] = []) {}

  /** Call it for any path before the other methods. Each folder is looked at only once. */
  async lookAround(paths: readonly string[], peek: Peek): Promise<void> {
    for (const top of new Set(paths.flatMap(possibleTopsOf))) {
      if (!this.#folders.has(top)) this.#folders.set(top, await summaryOf(top, peek));
    }
  }

  topOf(path: string): string | undefined {
    return this.#placeOf(path)?.top;
  }

  /** Whether a file is bookkeeping that no glob has asked for. */
  isLeftOut(path: string): boolean {
    const { rest = "" } = this.#placeOf(path) ?? {};
    if (!BOOKKEEPING.test(rest)) return false;
    const stem = rest.replace(/\.jsonl?$/, "");
    return !this.globs.some((glob) => glob.slice(glob.lastIndexOf("/") + 1).startsWith(stem));
  }

  /** Such a file stands for no record, and a job of whole files must not take it for one. */
  isEmptyRecords(path: string, size: number): boolean {
    return size === 0 && RECORDS.test(this.#placeOf(path)?.rest ?? "");
  }

  /** Whether a folder is an output, or its `records/` or `files/`, which should hold no data. It is then an empty input. */
  mayBeEmpty(folder: string): boolean {
    const place = this.#placeOf(folder);
    if (!place || !["", "records/", "files/"].includes(place.rest)) return false;
    return !this.#folders.get(place.top)?.files.some((file) => file.startsWith(place.rest));
  }

  /**
   * A warning for each way in which any of the outputs is incomplete. `read` has the paths that the job reads, and
   * `isMissing` says whether it would have read a path too, had that been there.
   */
  warnings(read: readonly string[], isMissing: (path: string) => boolean = () => false): string[] {
    if (read.length > 0 && read.every((path) => BOOKKEEPING.test(this.#placeOf(path)?.rest ?? ""))) return [];
    // A job may have begun to add parts after the manifest was read.
    const hasGrown = ({ files }: Summary, top: string): boolean => {
      const listed = new Set(files);
      return read.some(
        (path) => path.startsWith(`${top}records/`) && PART.test(path) && !listed.has(path.slice(top.length)),
      );
    };
    const faults: [string, (summary: Summary, top: string) => boolean][] = [
      ["had items undone", (summary, top) => !summary.isComplete || hasGrown(summary, top)],
      ["had lost files", ({ files }, top) => files.some((file) => isMissing(top + file))],
      ["had itself been made from an incomplete output", ({ hadIncompleteInput }) => hadIncompleteInput],
    ];
    return faults.flatMap(([fault, hasFault]) => {
      const names = [...this.#folders]
        .filter(([top, summary]) => summary && hasFault(summary, top))
        .map(([top]) => quote(top.split("/").at(-2) ?? top, 200))
        .sort();
      if (names.length === 0) return [];
      const which =
        names.length > 1 ? `the outputs ${names[0]} and ${names.length - 1} more` : `the output ${names[0]}`;
      return [`${which} ${fault} when this job read it, ${CONSEQUENCE}`];
    });
  }

  #placeOf(path: string): Place | undefined {
    if (this.#folders.size === 0) return undefined;
    const top = [...possibleTopsOf(path), path].find((folder) => this.#folders.get(folder));
    return top === undefined ? undefined : { top, rest: path.slice(top.length) };
  }
}

async function summaryOf(top: string, { has, textOf }: Peek): Promise<Summary | undefined> {
  if (await has(top + OUTPUT_MARKER)) {
    const { status, hadIncompleteInput, files, ...marker } = fieldsOf(await textOf(top + OUTPUT_MARKER));
    const data = listOf(files).filter((file) => typeof file === "string" && file !== FAILED) as string[];
    return {
      isComplete: leavesNothing({ complete: status === "succeeded", ...marker }),
      hadIncompleteInput: hadIncompleteInput === true,
      files: data,
    };
  }
  // A job that has ended before its first item leaves no log.
  const isOutput = (await has(top + FIRST_LOG_ENTRY)) || (TOP_OF_ONE_JOB.test(top) && (await has(top + FAILED)));
  if (!isOutput) return undefined;
  const hasManifest = await has(top + MANIFEST);
  const { hadIncompleteInput, parts, ...manifest } = fieldsOf(hasManifest ? await textOf(top + MANIFEST) : undefined);
  const files = listOf(parts)
    .map((part) => Object(part) as Record<string, unknown>)
    .flatMap(({ key, bytes }) => (bytes ? `records/${String(key).split("/").at(-1)}` : []));
  return { isComplete: hasManifest && leavesNothing(manifest), hadIncompleteInput: hadIncompleteInput === true, files };
}

/** A manifest or a marker without these fields is of an output that has only ever had one job, with no limit. */
function leavesNothing({ complete, filesUndone }: Record<string, unknown>): boolean {
  return complete !== false && !filesUndone;
}

/** A file that is missing or damaged has no fields. */
function fieldsOf(json = ""): Record<string, unknown> {
  try {
    return Object(JSON.parse(json));
  } catch {
    return {};
  }
}

function listOf(value: unknown): unknown[] {
  return Array.isArray(value) ? value : [];
}
