/** From an input to a running job: it checks the settings, uploads the input if it is not in S3, and launches. */

import { programIn } from "../../shared/contract/older-names.js";
import type { GivenOptions } from "../../shared/contract/program.js";
import type { Result } from "../../shared/contract/result.js";
import { invalidRequest } from "../../shared/errors/errors.js";
import { firstFolder, isFolderKey, jobIdPrefix } from "../../shared/jobs/keys.js";
import { parseFileChoice, parseRequest } from "../../shared/jobs/request.js";
import { DEFAULT_PROGRAM } from "../../shared/kinds/built-in.js";
import { findProgram, select } from "../../shared/kinds/catalog.js";
import type { Selection } from "../../shared/kinds/kind.js";
import type { CallContext } from "../backend.js";
import { STARTING } from "../follow/progress.js";
import type { Input, StartSettings } from "../public-types.js";
import { chooseCode, withCurrentModule } from "./choose-code.js";
import type { LaunchSettings } from "./launch.js";
import { launch } from "./launch.js";
import { startInPlace } from "./start-in-place.js";
import type { Started } from "./started.js";
import type { InputHere } from "./upload.js";
import { isContent, uploadInput } from "./upload.js";

/** The settings of a start, with one that only the command uses. */
export interface OwnStartSettings extends StartSettings<string | { name: string }>, Pick<LaunchSettings, "onlyJobId"> {}

/** The job's result just after its start, and what the client itself has noticed on the way. */
interface Launched {
  result: Result;
  warnings: string[];
}

export async function startJob(context: CallContext, input: Input, settings: OwnStartSettings): Promise<Started> {
  const { clock, store } = context;
  const calledAt = clock.now();
  const current = await withCurrentModule(context, nameOfProgram(input, settings));
  const { result, warnings } = await launchOn(current, input, settings);
  // A record's times are by S3's clock, which this machine's may differ from.
  const askedAt = result.status === "succeeded" ? store.now() - (clock.now() - calledAt) : undefined;
  const aboutReuse = (result.reused && result.warnings) || [];
  return { jobId: result.jobId, askedAt, warnings: [...aboutReuse, ...warnings] };
}

function programNameIn(settings: OwnStartSettings): string | undefined {
  const program = programIn(settings);
  return typeof program === "object" ? program.name : program;
}

/** The key of an input that is in S3 already may name its program. */
function nameOfProgram(input: Input, settings: OwnStartSettings): string | undefined {
  const { key, prefix } = Object(input);
  return programNameIn(settings) ?? firstFolder(String(key ?? prefix));
}

async function launchOn(context: CallContext, input: Input, settings: OwnStartSettings): Promise<Launched> {
  const { options, label, into, limit, chunks, concurrency, maxCostUsd, include, exclude, onlyJobId } = settings;
  const wanted = {
    puzzle: programNameIn(settings),
    options: Object.fromEntries(Object.entries(options ?? {}).filter(([, value]) => value !== undefined)),
    label,
    into,
    limit,
    chunks,
    concurrency,
    maxCostUsd,
  };
  const choice = parseFileChoice({ include, exclude });

  async function upload(here: InputHere): Promise<Launched> {
    const { puzzle = DEFAULT_PROGRAM, options, ...others } = wanted;
    const selection = selectIfKnown(context, puzzle, options);
    // The settings are checked before the upload, so that a typo does not cost one. The real key is known only after it.
    const checked = parseRequest({ key: "not uploaded yet", options: selection?.options ?? options, ...others });
    const request = { ...checked, puzzle };

    const { key, etag, warnings, ...resolved } = await uploadInput(context, here, { request, selection, choice });

    context.report(STARTING);
    // A file's key depends on the options, but a folder's does not. Without the program, the client does not know the
    // options' defaults either, and so could take another job on the same folder for its own.
    const canRecognizeJob = selection !== undefined || !isFolderKey(key);
    const idPrefix = jobIdPrefix({ bucket: context.store.bucket, key, etag });
    const ownUpload = { idPrefix, canRecognizeJob };
    return { result: await launch(context, { ...request, ...resolved, key }, { ownUpload, onlyJobId }), warnings };
  }

  if (isContent(input)) return upload(input);
  if (isList(input)) return upload({ list: input });
  if (!["path", "paths", "key", "prefix"].some((field) => field in Object(input))) {
    throw invalidRequest(
      "the input must be a string, a Uint8Array, an array, { path }, { paths }, { key } or { prefix }",
    );
  }
  if ("path" in input || "paths" in input) {
    const paths = "path" in input ? [input.path] : input.paths;
    if ([paths].flat().some((path) => String(path).startsWith("s3://"))) {
      throw invalidRequest("a path is on this machine; for an input in S3, give { bucket, key } or { bucket, prefix }");
    }
    return upload({ paths });
  }

  context.report(STARTING);
  // What is left out here is filled in from the key and the object's metadata, as for any invoke.
  const hasOptions = Object.keys(wanted.options).length > 0;
  const request = parseRequest({ ...input, ...wanted, options: hasOptions ? wanted.options : undefined });
  const { code, warnings } = await chooseCode(context, nameOfProgram(input, settings));
  return { result: await startInPlace(context, { ...request, ...choice, code }, { onlyJobId }), warnings };
}

/** A deployment may have programs that this process has not. The orchestrator then checks the name and the options. */
function selectIfKnown({ type, programs }: CallContext, name: string, options: GivenOptions): Selection | undefined {
  const mayBeDeployed = type !== "own runtime" && !programs.some((program) => program.name === name);
  return mayBeDeployed ? undefined : select(findProgram(name, programs), options);
}

function isList(input: unknown): input is readonly unknown[] {
  return Array.isArray(input);
}
