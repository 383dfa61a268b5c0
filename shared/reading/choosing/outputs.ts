/**
 * One batch's output may be the next job's input. Only its records and its files are data:
 *
 *     in a folder   records.jsonl   files/…   failed.jsonl   .gridfan-output.json
 *     in S3         records/…       files/…   failed.jsonl   manifest.json   .log/…
 *
 * Paths here are whole, with slashes. An output's top is the path of its folder, with a slash at its end.
 */

import { quote } from "../../text/printable.js";
import { OUTPUT_MARKER } from "./clutter.js";

const FIRST_LOG_ENTRY = ".log/00000000.json";
const MANIFEST = "manifest.json";
const FAILED = "failed.jsonl";

const BOOKKEEPING = /^(\.log\/|\.gridfan-draft-[^/]+\/|(\.gridfan-output\.json|manifest\.json|failed\.jsonl)$)/;
const RECORDS = /^records(\/|\.(jsonl|txt)$)/;
const FILES = /^files\//;
const TOP_IN_BUCKET = /(^|\/)outputs\/[0-9a-f]{28}\/$/;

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

/** The outputs that an input reaches into. */
export class Outputs {
  /** What each folder that was looked at has turned out to be. */
  readonly #folders = new Map<string, "complete" | "incomplete" | "no output">();

  /** `include` brings back a file of the bookkeeping if it spells that file's name. */
  constructor(private readonly include: readonly string[] = []) {}

  /** Call it for any path before the other methods. Each folder is looked at only once. */
  async lookAround(paths: readonly string[], peek: Peek): Promise<void> {
    for (const top of new Set(paths.flatMap(possibleTopsOf))) {
      if (!this.#folders.has(top)) this.#folders.set(top, await stateOf(top, peek));
    }
  }

  topOf(path: string): string | undefined {
    return this.#placeOf(path)?.top;
  }

  isBookkeeping(path: string): boolean {
    const { rest = "" } = this.#placeOf(path) ?? {};
    return BOOKKEEPING.test(rest) && !this.include.includes(rest);
  }

  /** Such a file stands for no record, and a job of whole files must not take it for one. */
  isEmptyRecords(path: string, size: number): boolean {
    return size === 0 && RECORDS.test(this.#placeOf(path)?.rest ?? "");
  }

  /** Whether a folder is an output, or its `records/` or `files/`. If that holds no data, it is an empty input. */
  mayBeEmpty(folder: string): boolean {
    const place = this.#placeOf(folder);
    return place !== undefined && ["", "records/", "files/"].includes(place.rest);
  }

  /** One warning if any of the outputs has items undone. */
  warnings(): string[] {
    const names = [...this.#folders]
      .filter(([, state]) => state === "incomplete")
      .map(([top]) => quote(top.split("/").at(-2) ?? top, 200))
      .sort();
    if (names.length === 0) return [];
    const which = names.length > 1 ? `the outputs ${names[0]} and ${names.length - 1} more` : `the output ${names[0]}`;
    const problem = `${which} had items undone when this job read it, so the answer lacks those`;
    return [`${problem}; finish the batch that makes it, and run this job again`];
  }

  #placeOf(path: string): Place | undefined {
    if (this.#folders.size === 0) return undefined;
    const tops = [...possibleTopsOf(path), path];
    const top = tops.find((folder) => (this.#folders.get(folder) ?? "no output") !== "no output");
    return top === undefined ? undefined : { top, rest: path.slice(top.length) };
  }
}

async function stateOf(top: string, { has, textOf }: Peek): Promise<"complete" | "incomplete" | "no output"> {
  if (await has(top + OUTPUT_MARKER)) {
    return /"status":\s*"succeeded"/.test((await textOf(top + OUTPUT_MARKER)) ?? "") ? "complete" : "incomplete";
  }
  // A job that has ended before its first item leaves no log.
  const isOutput = (await has(top + FIRST_LOG_ENTRY)) || (TOP_IN_BUCKET.test(top) && (await has(top + FAILED)));
  if (!isOutput) return "no output";
  return (await has(top + MANIFEST)) ? "complete" : "incomplete";
}
