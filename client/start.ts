/** From an input to a running job. */
import { DEFAULT_PUZZLE, findPuzzle, select } from "../shared/contract/catalog.js";
import { invalidRequest } from "../shared/errors.js";
import { sha256 } from "../shared/jobs/digest.js";
import { inputName, readInput } from "../shared/jobs/input-file.js";
import { INPUTS, jobIdPrefix } from "../shared/jobs/keys.js";
import { type JobRequest, parseRequest, toMetadata } from "../shared/jobs/request.js";
import { checkInputSize } from "../shared/limits.js";
import { launch } from "./launch.js";
import type { Errand } from "./link.js";
import type { Reporter } from "./progress.js";
import type { Input, StartSettings } from "./surface.js";

const MAX_NAME_CHARACTERS = 120;

type Settings = StartSettings<string | { name: string }>;

/** Returns the job's id. */
export async function startJob(errand: Errand, input: Input, settings: Settings, report: Reporter): Promise<string> {
  const { chunks, concurrency, maxCostUsd } = settings;
  const shape = { chunks, concurrency, maxCostUsd };
  const name = typeof settings.puzzle === "object" ? settings.puzzle.name : settings.puzzle;
  const given = Object.fromEntries(Object.entries(settings.options ?? {}).filter(([, value]) => value !== undefined));
  if (typeof input === "object" && input !== null && "key" in input) {
    // What is left out is for the key and the object's metadata to say, as in any invoke.
    return launch(errand, parseRequest({ ...input, puzzle: name, options: settings.options && given, ...shape }));
  }

  const puzzle = name ?? DEFAULT_PUZZLE;
  // A deployment may have puzzles that this process has not. It then checks the name and the options itself.
  const elsewhere = errand.place !== "own" && !errand.puzzles.some((known) => known.name === puzzle);
  const options = elsewhere ? given : select(findPuzzle(puzzle, errand.puzzles), given).options;
  const { bytes, fileName } = await contentOf(input, errand.signal);
  // A folder named for the content means that a job never overwrites another input of the same name.
  const folder = sha256(JSON.stringify(options), bytes).slice(0, 12);
  const key = `${INPUTS}${puzzle}/${folder}/${[...fileName].slice(-MAX_NAME_CHARACTERS).join("")}`;
  const request: JobRequest = parseRequest({ key, puzzle, options, ...shape });

  report({ phase: "upload", done: 0, size: bytes.length });
  // The upload's event may start the job before the invoke does, so the metadata asks for the same job.
  const etag = (await errand.store.put(key, bytes, { metadata: toMetadata(request) })) ?? "";
  report({ phase: "upload", done: bytes.length, size: bytes.length });
  report({ phase: "job", done: 0, size: 0 });
  return launch(errand, request, jobIdPrefix({ bucket: errand.store.bucket, key, etag }));
}

async function contentOf(input: Input, signal: AbortSignal): Promise<{ bytes: Uint8Array; fileName: string }> {
  if (typeof input === "string" || input instanceof Uint8Array) {
    const bytes = typeof input === "string" ? Buffer.from(input) : input;
    checkInputSize(bytes.length);
    return { bytes, fileName: "input.txt" };
  }
  if (typeof input === "object" && input !== null && "path" in input) {
    return { bytes: await readInput(input.path, signal), fileName: inputName(input.path) };
  }
  throw invalidRequest("the input must be a string, a Uint8Array, { path } or { key }");
}
