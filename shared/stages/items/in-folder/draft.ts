/**
 * Writes a batch's output into a folder. All of it is gathered in a draft within that folder first, and is then moved
 * into place. So a full disk, a bad name or a kill leaves the earlier output whole.
 */

import {
  appendFileSync,
  closeSync,
  fstatSync,
  mkdirSync,
  openSync,
  readdirSync,
  renameSync,
  rmdirSync,
  rmSync,
  writeFileSync,
} from "node:fs";
import { dirname, join } from "node:path";
import { type Chunk, joinTouching } from "../../../contract/chunks.js";
import { makeOwnFolder, makerOf, removeFolder } from "../../../disk/temporary-folder.js";
import { invalidRequest, JobError, systemCode } from "../../../errors/errors.js";
import { OUTPUT_MARKER } from "../../../reading/choosing/clutter.js";
import { piecesOfOpenFile } from "../../../reading/sources/disk-file.js";
import type { ByteStream } from "../../../reading/sources/input-file.js";
import { quote } from "../../../wording/printable.js";
import { faultOfFileName } from "../file-names.js";
import { failedLines, type ItemTally } from "../tally.js";
import type { FullClaim, OutputMarker } from "./folder.js";
import {
  checkOutputFolder,
  DRAFT_PREFIX,
  FAILED_FILE,
  FILES_FOLDER,
  isOfSameOutput,
  leavesOf,
  readMarker,
  recordsFile,
  statsOf,
} from "./folder.js";
import { inOutputFolder, type Staging, stage } from "./staging.js";

/** Opens a draft, and removes it once `use` has ended. Unless `use` commits it, the folder is then as it was. */
export async function withOutputDraft<T>(
  dir: string,
  claim: FullClaim,
  use: (draft: OutputDraft) => Promise<T>,
): Promise<T> {
  checkOutputFolder(dir, claim);
  const draft = new OutputDraft(dir, claim);
  try {
    draft.open();
    return await use(draft);
  } finally {
    draft.close();
  }
}

/** How a batch has ended. */
export interface Ending extends Pick<OutputMarker, "complete" | "filesUndone"> {
  status: string;
  tally: Pick<ItemTally, "done" | "failed">;
  hadIncompleteInput: boolean;
}

export class OutputDraft {
  #path = "";
  #hasMadeFolder = false;
  /** The names of the files under `files/`. */
  readonly #names = new Set<string>();
  #markerCount = 0;

  constructor(
    private readonly dir: string,
    private readonly claim: FullClaim,
  ) {}

  get #recordsName(): string {
    return recordsFile(this.claim.records.extension);
  }

  open(): void {
    this.#onDisk(() => {
      this.#hasMadeFolder = mkdirSync(this.dir, { recursive: true }) !== undefined;
      for (const name of readdirSync(this.dir))
        if (makerOf(name, DRAFT_PREFIX) === "dead") removeFolder(join(this.dir, name));
      this.#path = makeOwnFolder(this.dir, DRAFT_PREFIX);
      mkdirSync(join(this.#path, FILES_FOLDER));
      writeFileSync(join(this.#path, this.#recordsName), this.claim.records.header ?? "");
      // The marker keeps a job that reads the folder above from taking the draft for data.
      if (readMarker(this.dir)) return;
      renameSync(this.#draftMarker({ status: "incomplete", files: [] }), join(this.dir, OUTPUT_MARKER));
    });
  }

  get staging(): Staging {
    return { dir: this.dir, path: this.#path };
  }

  /** Each part begins with the header, if there is one, and the folder's file has it once. */
  appendRecords(part: Uint8Array): void {
    this.#append(part.subarray(this.#headerBytes));
  }

  /** It copies in pieces, since whole parts would pile up in memory faster than they are collected. */
  appendStagedRecords(staged: string): void {
    const descriptor = this.#onDisk(() => openSync(staged, "r"));
    try {
      const { size } = fstatSync(descriptor);
      for (const piece of piecesOfOpenFile(descriptor, { name: staged }, this.#headerBytes, size)) this.#append(piece);
    } finally {
      closeSync(descriptor);
    }
    rmSync(staged);
  }

  get #headerBytes(): number {
    return Buffer.byteLength(this.claim.records.header ?? "");
  }

  #append(records: Uint8Array): void {
    this.#onDisk(() => appendFileSync(join(this.#path, this.#recordsName), records));
  }

  async addFile(name: string, body: Uint8Array | ByteStream): Promise<void> {
    this.addStagedFile(name, await stage(this.staging, body));
  }

  /** If the draft has a file of this name already, that one stays. */
  addStagedFile(name: string, staged: string): void {
    const fault = faultOfFileName(name);
    if (fault) throw cannotWrite(name, `its name ${fault}`);
    if (this.#names.has(name)) rmSync(staged);
    else this.#onDisk(() => moveToName(staged, join(this.#path, FILES_FOLDER), name));
    this.#names.add(name);
  }

  /**
   * The folder may have the only copy of what the job once made, as after a `solve`, or once its bucket is gone. So only
   * `overwrite` lets less replace it. Call this before `commit`.
   */
  reasonToKeepEarlier({ status, tally }: Ending): string | undefined {
    const earlier = readMarker(this.dir);
    const { output, overwrite } = this.claim;
    if (!earlier?.files.length || overwrite) return undefined;
    const keeps = (what: string): string => `${quote(this.dir, 200)} keeps ${what}; --overwrite would replace it`;
    if (output && isOfSameOutput(earlier, this.claim)) {
      return output.logLength < (earlier.output?.logLength ?? 0) ? keeps("a later state of this output") : undefined;
    }
    if (status === "succeeded") return undefined;
    if (earlier.status === "succeeded") return keeps("the complete output that this job had earlier");
    const done = joinTouching(tally.done);
    const isDoneAgain = ({ start, end }: Chunk): boolean =>
      done.some((range) => range.start <= start && end <= range.end);
    if (this.#isOfOneJob && (earlier.done ?? []).every(isDoneAgain)) return undefined;
    return keeps("the output that this job had earlier, which has items that are not done now");
  }

  /** Replaces what gridfan has written in the folder with the draft. */
  commit({ status, tally, complete, filesUndone, hadIncompleteInput }: Ending): void {
    const { dir } = this;
    this.#onDisk(() => {
      const failed = failedLines(tally.failed).map((line) => Buffer.from(line));
      writeFileSync(join(this.#path, FAILED_FILE), Buffer.concat(failed));
      const topFiles = [this.#recordsName, FAILED_FILE];
      const paths = [...topFiles, ...[...this.#names].sort().map((name) => `${FILES_FOLDER}/${name}`)];
      const earlier = new Set(readMarker(dir)?.files);
      for (const path of statsOf(join(dir, FILES_FOLDER)) ? paths : topFiles) refuseIfInTheWay(dir, path, earlier);
      // Both markers are written before anything is removed, so that the rest needs no room on the disk.
      const markerMeanwhile = this.#draftMarker({ status: "incomplete", files: [...new Set([...earlier, ...paths])] });
      const finalMarker = this.#draftMarker({
        status,
        complete,
        filesUndone,
        done: status === "succeeded" || !this.#isOfOneJob ? undefined : joinTouching(tally.done),
        hadIncompleteInput: hadIncompleteInput || undefined,
        files: paths,
      });

      renameSync(markerMeanwhile, join(dir, OUTPUT_MARKER));
      for (const name of readdirSync(dir))
        if (name === FILES_FOLDER || earlier.has(name)) removeOwn(dir, name, earlier);
      for (const name of [...topFiles, FILES_FOLDER]) moveInto(join(this.#path, name), join(dir, name));
      renameSync(finalMarker, join(dir, OUTPUT_MARKER));
    });
  }

  close(): void {
    if (this.#path) removeFolder(this.#path);
    if (readMarker(this.dir)?.files.length === 0) rmSync(join(this.dir, OUTPUT_MARKER));
    if (this.#hasMadeFolder && readdirSync(this.dir).length === 0) rmdirSync(this.dir);
  }

  /** Two outputs give their items the same positions only if the same job has made all of each. */
  get #isOfOneJob(): boolean {
    return (this.claim.output?.jobs ?? 1) === 1;
  }

  /** Writes a marker within the draft, and returns its path. */
  #draftMarker(fields: Omit<OutputMarker, "version" | "jobId" | "output">): string {
    const { jobId, output } = this.claim;
    const marker: OutputMarker = { version: 2, jobId, output, ...fields };
    const path = join(this.#path, `marker-${this.#markerCount++}`);
    writeFileSync(path, `${JSON.stringify(marker)}\n`);
    return path;
  }

  #onDisk<T>(action: () => T): T {
    return inOutputFolder(this.dir, action);
  }
}

function cannotWrite(name: string, cause: string): JobError {
  return new JobError({ code: "InvalidOutput", message: `cannot write the file ${quote(name, 200)}: ${cause}` });
}

/** Names that differ in S3 may not on a disk: `a` and `a/b`, or `a` and `A` where letter case does not count. */
function moveToName(staged: string, folder: string, name: string): void {
  const path = join(folder, name);
  const clash = (): JobError =>
    cannotWrite(name, "on this disk it takes the same path as another file of the output, or as a folder");
  try {
    mkdirSync(dirname(path), { recursive: true });
    if (statsOf(path)) throw clash();
    renameSync(staged, path);
  } catch (error) {
    if (systemCode(error) === "ENAMETOOLONG") throw cannotWrite(name, "its name is too long for this disk");
    throw systemCode(error) === "EEXIST" || systemCode(error) === "ENOTDIR" ? clash() : error;
  }
}

/** Throws if a link, or a file that is not gridfan's own, lies at a path or on the way to it. */
function refuseIfInTheWay(dir: string, path: string, own: ReadonlySet<string>): void {
  const segments = path.split("/");
  for (let depth = 1; depth <= segments.length; depth++) {
    const reached = segments.slice(0, depth).join("/");
    if (depth < segments.length && statsOf(join(dir, reached))?.isDirectory()) continue;
    const foreign = leavesOf(dir, reached).find((leaf) => !leaf.isFile || !own.has(leaf.path));
    if (!foreign) return;
    const problem = `${quote(foreign.path, 200)} in the output folder ${quote(dir, 200)} is in the way, and gridfan did not write it`;
    throw invalidRequest(`${problem}; move it, or give another folder`);
  }
}

/** Removes gridfan's own files from a path down, and each folder that this empties. It follows no link. */
function removeOwn(dir: string, path: string, own: ReadonlySet<string>): void {
  const place = join(dir, path);
  const stats = statsOf(place);
  if (stats?.isFile() && own.has(path)) rmSync(place);
  const names = stats?.isDirectory() ? readdirSync(place) : [];
  for (const name of names) removeOwn(dir, `${path}/${name}`, own);
  if (names.length > 0 && readdirSync(place).length === 0) rmdirSync(place);
}

/** Moves a file or a folder. A folder that is there already, since it holds a user's files, is filled instead. */
function moveInto(from: string, to: string): void {
  if (!statsOf(to)?.isDirectory()) renameSync(from, to);
  else for (const name of readdirSync(from)) moveInto(join(from, name), join(to, name));
}
