/** From an input to a running job. */
import { basename, resolve } from "node:path";
import { invalidRequest } from "../shared/errors.js";
import { isFolderKey, jobIdPrefix } from "../shared/jobs/keys.js";
import { parseRequest } from "../shared/jobs/request.js";
import { DEFAULT_PUZZLE, findPuzzle, select } from "../shared/kinds/catalog.js";
import { isScan } from "../shared/kinds/scan/definition.js";
import { checkInputSize } from "../shared/limits.js";
import { inMemory } from "../shared/reading/in-memory.js";
import { withLocalFiles } from "../shared/reading/local-files.js";
import { inputName, readInput } from "../shared/reading/local-input.js";
import type { CallContext } from "./backend.js";
import { launch } from "./launch.js";
import type { Reporter } from "./progress.js";
import type { Input, StartSettings } from "./surface.js";
import { uploadFile, uploadFolder } from "./upload.js";

type Settings = StartSettings<string | { name: string }>;

/** Returns the job's id. */
export async function startJob(
  context: CallContext,
  input: Input,
  settings: Settings,
  report: Reporter,
): Promise<string> {
  const { chunks, concurrency, maxCostUsd } = settings;
  const shape = { chunks, concurrency, maxCostUsd };
  const name = typeof settings.puzzle === "object" ? settings.puzzle.name : settings.puzzle;
  const given = Object.fromEntries(Object.entries(settings.options ?? {}).filter(([, value]) => value !== undefined));
  const isText = typeof input === "string" || input instanceof Uint8Array;
  if (!isText && !["path", "key", "prefix"].some((field) => field in Object(input))) {
    throw invalidRequest("the input must be a string, a Uint8Array, { path }, { key } or { prefix }");
  }
  if (!isText && !("path" in input)) {
    report({ phase: "job", done: 0, size: 0 });
    // What is left out is for the key and the object's metadata to say, as in any invoke.
    const options = Object.keys(given).length > 0 ? given : undefined;
    return launch(context, parseRequest({ ...input, puzzle: name, options, ...shape }));
  }

  const puzzle = name ?? DEFAULT_PUZZLE;
  // A deployment may have puzzles that this process has not. It then checks the name, the options and the size itself.
  const elsewhere = context.target !== "own" && !context.puzzles.some((known) => known.name === puzzle);
  const selection = elsewhere ? undefined : select(findPuzzle(puzzle, context.puzzles), given);
  const readsWhole = selection && !isScan(selection.puzzle);
  const request = { ...parseRequest({ key: "unknown", options: selection?.options ?? given, ...shape }), puzzle };

  const upload = async (): ReturnType<typeof uploadFile> => {
    if (isText || readsWhole) {
      const text = isText ? input : await readInput(input.path, context.signal);
      const source = inMemory({ [isText ? "input.txt" : inputName(input.path)]: text });
      if (readsWhole) checkInputSize(source.files[0].size);
      return uploadFile(context, source, request, report);
    }
    return withLocalFiles(
      input.path,
      (local) =>
        local.isFolder
          ? uploadFolder(context, local, basename(resolve(input.path)), report)
          : uploadFile(context, local, request, report),
      context.signal,
    );
  };
  const { key, etag } = await upload();
  report({ phase: "job", done: 0, size: 0 });
  // A folder's key does not cover the options, so other jobs on it could be taken for this one.
  const idPrefix =
    isFolderKey(key) && !selection ? undefined : jobIdPrefix({ bucket: context.store.bucket, key, etag });
  return launch(context, { ...request, key }, idPrefix);
}
