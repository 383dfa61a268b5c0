/** From an input to a running job: it checks the settings, uploads the input if it is not in S3, and launches. */

import { factsIn } from "../../shared/aws/programs.js";
import { stringifyExactly } from "../../shared/contract/exact-json.js";
import { checkRecord } from "../../shared/contract/partial-result.js";
import type { GivenOptions } from "../../shared/contract/program.js";
import type { Result } from "../../shared/contract/result.js";
import { invalidRequest, messageOf } from "../../shared/errors/errors.js";
import { firstFolder, isFolderKey, jobIdPrefix } from "../../shared/jobs/keys.js";
import type { JobSettings } from "../../shared/jobs/request.js";
import { parseFileChoice, parseRequest } from "../../shared/jobs/request.js";
import { DEFAULT_PUZZLE } from "../../shared/kinds/built-in.js";
import { factsOf, findProgram, select } from "../../shared/kinds/catalog.js";
import type { Selection } from "../../shared/kinds/kind.js";
import type { FileChoice } from "../../shared/reading/choosing/filter.js";
import type { FileContent } from "../../shared/reading/sources/in-memory.js";
import { filesInMemory } from "../../shared/reading/sources/in-memory.js";
import { totalSize } from "../../shared/reading/sources/input-file.js";
import type { LocalInput } from "../../shared/reading/sources/local-files.js";
import { withLocalInput } from "../../shared/reading/sources/local-input.js";
import { quote } from "../../shared/wording/printable.js";
import type { CallContext } from "../backend.js";
import { STARTING } from "../follow/progress.js";
import type { Input, StartSettings } from "../public-types.js";
import { checkModule } from "./check-module.js";
import { deployedEnvironmentOf } from "./deployed-environment.js";
import type { LaunchSettings } from "./launch.js";
import { launch } from "./launch.js";
import { startInPlace } from "./start-in-place.js";
import type { Started } from "./started.js";
import type { Uploaded } from "./upload.js";
import { uploadFile, uploadFolder } from "./upload.js";

/** An input that is on this machine, and must be uploaded. */
type InputHere = FileContent | { paths: readonly string[] } | { list: readonly unknown[] };

/** What the caller has asked for, apart from the input. */
interface Wanted extends Omit<JobSettings, "options"> {
  puzzle?: string;
  options: GivenOptions;
}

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
  const { result, warnings } = await launchOn(context, input, settings);
  // A record's times are by S3's clock, which this machine's may differ from.
  const askedAt = result.status === "succeeded" ? store.now() - (clock.now() - calledAt) : undefined;
  const aboutReuse = (result.reused && result.warnings) || [];
  return { jobId: result.jobId, askedAt, warnings: [...aboutReuse, ...warnings] };
}

async function launchOn(context: CallContext, input: Input, settings: OwnStartSettings): Promise<Launched> {
  const { puzzle, options, label, chunks, concurrency, maxCostUsd, include, exclude, onlyJobId } = settings;
  const wanted = {
    puzzle: typeof puzzle === "object" ? puzzle.name : puzzle,
    options: Object.fromEntries(Object.entries(options ?? {}).filter(([, value]) => value !== undefined)),
    label,
    chunks,
    concurrency,
    maxCostUsd,
  };
  const choice = parseFileChoice({ include, exclude });
  const upload = (here: InputHere): Promise<Launched> => uploadAndLaunch(context, here, wanted, { choice, onlyJobId });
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
  const warnings = await checkModule(context, request.puzzle ?? firstFolder(request.key ?? request.prefix ?? ""));
  return { result: await startInPlace(context, { ...request, ...choice }, { onlyJobId }), warnings };
}

async function uploadAndLaunch(
  context: CallContext,
  input: InputHere,
  wanted: Wanted,
  { choice, onlyJobId }: { choice: FileChoice; onlyJobId?: string },
): Promise<Launched> {
  const { puzzle = DEFAULT_PUZZLE, options, ...others } = wanted;
  const selection = selectIfKnown(context, puzzle, options);
  // The settings are checked before the upload, so that a typo does not cost one. The real key is known only after it.
  const checked = parseRequest({ key: "not uploaded yet", options: selection?.options ?? options, ...others });
  const request = { ...checked, puzzle };

  const facts = selection ? factsOf(selection.program) : factsIn(await deployedEnvironmentOf(context), puzzle);
  const noticed: string[] = [];
  const upload = async ({ files, folderName, warnings }: LocalInput): Promise<Uploaded> => {
    selection?.kind.checkInput?.(selection.program, { size: totalSize(files), isFolder: folderName !== undefined });
    noticed.push(...(await checkModule(context, puzzle, files)));
    if (folderName === undefined && !facts.writesOutput) {
      // A single file is uploaded without a file list, which is where a folder's warnings are kept.
      noticed.push(...warnings);
      return uploadFile(context, files[0], request);
    }
    // A batch's single file is uploaded as a folder of one. So no upload's event can start the batch a second time.
    return uploadFolder(context, { files, folderName: folderName ?? files[0].name, warnings }, facts);
  };
  const uploadContent = (name: string, content: FileContent): Promise<Uploaded> =>
    upload({ files: filesInMemory({ [name]: content }), warnings: [] });
  let uploaded: Uploaded;
  if (isContent(input)) {
    uploaded = await uploadContent("input.txt", input);
  } else if ("list" in input) {
    if (!facts.takesList)
      throw invalidRequest(
        `an array is the input of a batch with split: "jsonl" and no header, skip or encoding, and ${quote(puzzle)} is none`,
      );
    uploaded = await uploadContent("items.jsonl", jsonLinesOf(input.list));
  } else {
    const loadWhole = selection?.kind.loadsWholeInput ?? false;
    uploaded = await withLocalInput(input.paths, { ...choice, loadWhole, signal: context.signal }, upload);
  }
  const { key, etag } = uploaded;

  context.report(STARTING);
  // A file's key depends on the options, but a folder's does not. Without the program, the client does not know the
  // options' defaults either, and so could take another job on the same folder for its own.
  const canRecognizeJob = selection !== undefined || !isFolderKey(key);
  const idPrefix = jobIdPrefix({ bucket: context.store.bucket, key, etag });
  const ownUpload = { idPrefix, canRecognizeJob };
  return { result: await launch(context, { ...request, key }, { ownUpload, onlyJobId }), warnings: noticed };
}

/** A deployment may have programs that this process has not. The orchestrator then checks the name and the options. */
function selectIfKnown({ type, programs }: CallContext, name: string, options: GivenOptions): Selection | undefined {
  const mayBeDeployed = type !== "own runtime" && !programs.some((program) => program.name === name);
  return mayBeDeployed ? undefined : select(findProgram(name, programs), options);
}

function isContent(input: unknown): input is FileContent {
  return typeof input === "string" || input instanceof Uint8Array;
}

function isList(input: unknown): input is readonly unknown[] {
  return Array.isArray(input);
}

function jsonLinesOf(values: readonly unknown[]): Uint8Array {
  const lines = Array.from(values, (value, index) => {
    try {
      checkRecord(value);
    } catch (error) {
      throw invalidRequest(`the array's element ${index} cannot be an item: ${messageOf(error)}`);
    }
    return Buffer.from(`${stringifyExactly(value)}\n`);
  });
  return Buffer.concat(lines);
}
