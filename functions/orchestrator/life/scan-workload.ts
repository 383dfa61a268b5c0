/** The orchestrator plans a scan from its list of files alone, and reads none of them. */
import { LATE, within } from "../../../shared/clock.js";
import { chunkName } from "../../../shared/contract/chunks.js";
import { fileListJson, type PinnedFile, readFileList, sourceIn } from "../../../shared/jobs/file-list.js";
import { isFolderKey } from "../../../shared/jobs/keys.js";
import type { Selection } from "../../../shared/kinds/catalog.js";
import type { Scan } from "../../../shared/kinds/scan/definition.js";
import { finishScan, planScan, type ScanPart, scanChunk } from "../../../shared/kinds/scan/steps.js";
import { placeIn, spansOf } from "../../../shared/reading/source.js";
import { chunkStore } from "../../services.js";
import type { Job } from "./identify.js";
import type { Invocation } from "./invocation.js";
import { storeSolverInput, type Workload } from "./workload.js";

/** Every call carries the list, so a longer one is stored, and each solver fetches it once. */
const MAX_INLINE_LIST_BYTES = 32 * 1024;

export async function scanWorkload(invocation: Invocation, job: Job, selection: Selection<Scan>): Promise<Workload> {
  const files = await filesOf(job);
  const source = sourceIn(job.inputs, files);
  return {
    ...planScan(files),
    unit: "bytes",
    warnings: [],
    source: { bucket: job.inputs.bucket, files: await forSolvers(job, files) },
    nameOf(chunk) {
      const first = spansOf(files, chunk).find(({ file }) => file.size > 0);
      return `chunk ${chunkName(chunk)}${first ? `, from ${placeIn(first.file, first.start)}` : ""}`;
    },
    async solveHere(chunk, limitMs) {
      const { clock, timeLimit } = invocation;
      const until = clock.now() + limitMs;
      let late = false;
      const map: Scan["map"] = (block, options) => {
        const part = timeLimit(until - clock.now(), () => selection.puzzle.map(block, options));
        late = part === LATE || clock.now() > until;
        if (!late) return part;
        if (part instanceof Promise) part.catch(() => {});
        throw new Error("it ran out of time");
      };
      const own = sourceIn(chunkStore(invocation, job.inputs.bucket, limitMs), files);
      const scanning = scanChunk({ ...selection, puzzle: { ...selection.puzzle, map } }, own, chunk);
      return within(clock, limitMs, scanning).catch((error) => (late ? LATE : Promise.reject(error)));
    },
    reduce: (parts) => finishScan(selection, source, parts as ScanPart[]),
  };
}

async function filesOf({ inputs, head, listed, initialResult }: Job): Promise<PinnedFile[]> {
  const { key, etag } = initialResult.input;
  if (listed) return listed;
  if (isFolderKey(key)) return readFileList(inputs, key, etag);
  return [{ name: key.slice(key.lastIndexOf("/") + 1), key, size: head.size, etag }];
}

async function forSolvers(job: Job, files: PinnedFile[]): Promise<PinnedFile[] | { key: string; etag: string }> {
  const json = fileListJson(files);
  return json.length <= MAX_INLINE_LIST_BYTES ? files : storeSolverInput(job, () => json);
}
