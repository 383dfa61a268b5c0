/** Puts an input in the bucket under a key that is named for its content, so nothing is overwritten or sent twice. */

import pMap from "p-map";
import { factsIn } from "../../shared/aws/programs.js";
import { sha256 } from "../../shared/contract/digest.js";
import { stringifyExactly } from "../../shared/contract/exact-json.js";
import { checkRecord } from "../../shared/contract/partial-result.js";
import { invalidRequest, messageOf } from "../../shared/errors/errors.js";
import type { PinnedFile } from "../../shared/jobs/file-list.js";
import { digestOfListing, fileListJson, writeFolderPath } from "../../shared/jobs/file-list.js";
import { dataKeys, INPUTS } from "../../shared/jobs/keys.js";
import type { JobRequest, JobSettings } from "../../shared/jobs/request.js";
import { toMetadata } from "../../shared/jobs/request.js";
import { checkItemSettings, factsOf } from "../../shared/kinds/catalog.js";
import type { Selection } from "../../shared/kinds/kind.js";
import type { FileChoice } from "../../shared/reading/choosing/filter.js";
import type { FileContent } from "../../shared/reading/sources/in-memory.js";
import { filesInMemory } from "../../shared/reading/sources/in-memory.js";
import type { InputFile } from "../../shared/reading/sources/input-file.js";
import { inNameOrder, totalSize } from "../../shared/reading/sources/input-file.js";
import type { LocalInput } from "../../shared/reading/sources/local-files.js";
import { withLocalInput } from "../../shared/reading/sources/local-input.js";
import { resolveOutputName } from "../../shared/stages/items/in-bucket/names.js";
import { quote } from "../../shared/wording/printable.js";
import type { CallContext } from "../backend.js";
import { chooseCode } from "./choose-code.js";
import { deployedEnvironmentOf } from "./deployed-environment.js";
import type { Destination, Uploaded } from "./upload-object.js";
import { hasRoomFor, uploadObject } from "./upload-object.js";

/** A name is cut to this length to leave room in its key. An ASCII name on a disk is never as long. */
const MAX_NAME_BYTES = 480;
const SMALL_FILE_BYTES = 2 ** 20;
const SMALL_FILES_AT_ONCE = 16;
/** Each takes up to 40 MB of memory. While one is hashed, the others keep the link busy. */
const LARGE_FILES_AT_ONCE = 4;

/** An input that is on this machine, and must be uploaded. */
export type InputHere = FileContent | { paths: readonly string[] } | { list: readonly unknown[] };

export function isContent(input: unknown): input is FileContent {
  return typeof input === "string" || input instanceof Uint8Array;
}

/** `into` is the request's, spelled out, and `code` the digest of a module that was sent. The warnings are what the client has noticed on the way. */
type UploadedInput = Uploaded & { into?: string; code?: string; warnings: string[] };

/** `selection` is missing if the program is only deployed. */
export async function uploadInput(
  context: CallContext,
  input: InputHere,
  {
    request,
    selection,
    choice,
  }: { request: JobRequest & { puzzle: string }; selection?: Selection; choice: FileChoice },
): Promise<UploadedInput> {
  const { puzzle: name } = request;
  const facts = selection ? factsOf(selection.program) : factsIn(await deployedEnvironmentOf(context), name);
  // A deployment whose settings cannot be read may have the batch all the same, and then judges this itself.
  if (selection) checkItemSettings(name, facts, request);
  const into = request.into && (await resolveOutputName(context.store, request.into));
  const writesOutput = facts.writesOutput || into !== undefined || request.limit !== undefined;

  async function upload({ files, folderName, path, warnings, table }: LocalInput): Promise<UploadedInput> {
    const isFolder = folderName !== undefined;
    selection?.kind.checkInput?.(selection.program, { size: totalSize(files), isFolder, table });
    const { code, warnings: aboutModule } = await chooseCode(context, name, files);
    if (!isFolder && !writesOutput) {
      // A single file is uploaded without a file list, which is where a folder's warnings are kept.
      return {
        ...(await uploadFile(context, files[0], { ...request, code })),
        code,
        warnings: [...aboutModule, ...warnings],
      };
    }
    // A batch's single file is uploaded as a folder of one. So no upload's event can start the batch a second time.
    const folder = { files, folderName: folderName ?? files[0].name, path, warnings, table };
    return { ...(await uploadFolder(context, folder, { writesOutput, into })), into, code, warnings: aboutModule };
  }

  if (isContent(input)) return upload({ files: filesInMemory({ "input.txt": input }), warnings: [] });
  if ("paths" in input) {
    const loadWhole = selection?.kind.loadsWholeInput ?? false;
    return withLocalInput(input.paths, { ...choice, loadWhole, signal: context.signal }, upload);
  }
  if (facts.takesList)
    return upload({ files: filesInMemory({ "items.jsonl": jsonLinesOf(input.list) }), warnings: [] });
  throw invalidRequest(
    `an array is the input of a batch with split: "jsonl" and no header, skip or encoding, and ${quote(name)} is none`,
  );
}

/**
 * A single file goes under `inputs/`. There its upload's event may start the job before the client does, so the key and
 * the metadata ask for the very same job as the client will. A labelled file goes under `data/` instead, since one
 * object's metadata could not ask for the jobs of all its labels. So does a file whose settings do not fit in metadata,
 * and one for sent code, which an upload never chooses.
 */
export function uploadFile(
  context: CallContext,
  file: InputFile,
  settings: JobSettings & { puzzle: string; code?: string },
): Promise<Uploaded> {
  const metadata = toMetadata(settings);
  const mayStartJob = settings.label === undefined && settings.code === undefined && hasRoomFor(metadata);
  const keyOf = (digest: string): string => {
    const folder = sha256(JSON.stringify(settings.options), digest).slice(0, 12);
    const name = shortened(file.name);
    return mayStartJob ? `${INPUTS}${settings.puzzle}/${folder}/${name}` : dataKeys.input(folder, name);
  };
  const onSent = progressCounter(context, file.size);
  return uploadObject(context, file, { keyOf, metadata: mayStartJob ? metadata : {}, uploadsAtOnce: 1, onSent });
}

/** A folder's files go under `data/`, where they start no jobs. The job's input is then a stored list of them. */
export async function uploadFolder(
  context: CallContext,
  { files, folderName, path, warnings, table }: LocalInput & { folderName: string },
  { writesOutput, into }: { writesOutput: boolean; into?: string },
): Promise<Uploaded> {
  const onSent = progressCounter(context, totalSize(files));
  const uploadAll = (some: readonly InputFile[], concurrency: number): Promise<PinnedFile[]> => {
    const destination = { keyOf: dataKeys.file, uploadsAtOnce: Math.min(some.length, concurrency), onSent };
    const pin = async (file: InputFile): Promise<PinnedFile> => ({
      name: file.name,
      size: file.size,
      ...(await uploadObject(context, file, destination)),
    });
    return pMap(some, pin, { concurrency });
  };
  const small = await uploadAll(
    files.filter(({ size }) => size <= SMALL_FILE_BYTES),
    SMALL_FILES_AT_ONCE,
  );
  const large = await uploadAll(
    files.filter(({ size }) => size > SMALL_FILE_BYTES),
    LARGE_FILES_AT_ONCE,
  );

  const listing = { files: inNameOrder([...small, ...large]), warnings, table };
  const digest = digestOfListing(listing, { isHarmlessToRepeat: !writesOutput });
  // To an output with a name, the same files in another place are other files.
  const ofPlace = into === undefined ? digest : sha256(JSON.stringify([digest, path])).slice(0, digest.length);
  const key = dataKeys.folder(ofPlace, shortened(folderName));
  if (writesOutput) await writeFolderPath(context.store, key, path);
  // A batch's list may be there with other warnings. Replacing it would give it a new ETag, and so make a new job.
  const existing = writesOutput && (await context.store.head(key));
  if (existing && !existing.isArchived) return { key, etag: existing.etag };
  const [list] = filesInMemory({ list: fileListJson(listing) });
  return uploadObject(context, list, { keyOf: () => key, uploadsAtOnce: 1, onSent: () => {} });
}

/** Reports that an upload of so many bytes has begun, and returns the function that counts them off. */
function progressCounter({ report }: CallContext, size: number): Destination["onSent"] {
  let done = 0;
  report({ phase: "upload", unit: "bytes", done, size });
  return (bytes) => {
    done += bytes;
    report({ phase: "upload", unit: "bytes", done, size });
  };
}

/** Keeps the end of a long name, where its extension is. */
function shortened(name: string): string {
  const characters = [...name];
  while (Buffer.byteLength(characters.join("")) > MAX_NAME_BYTES) characters.shift();
  return characters.join("");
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
