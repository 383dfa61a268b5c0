/** `solve` has no job. This stands in for its id, so that a folder is its own if the code and the input are the same. */

import { digestOfBundle, installedPackages } from "../../../bundling/packages/graph.js";
import { sha256 } from "../../../shared/contract/digest.js";
import { isJobId, JOB_ID_LENGTH } from "../../../shared/jobs/keys.js";
import { type InputFile, totalSize } from "../../../shared/reading/sources/input-file.js";
import type { FullClaim } from "../../../shared/stages/items/in-folder/folder.js";
import type { LocalJob } from "./local-job.js";

/** To hash a larger input would take a good part of a quick batch's time, so its files are known by their stamps. */
const MAX_HASHED_BYTES = 2 ** 26;

export function standInIdOf({
  selection,
  modules,
  files,
  flags: { limit },
}: LocalJob): Pick<FullClaim, "jobId" | "isAlsoKnownAs"> {
  const code = modules.map((module) => digestOfBundle(module, installedPackages()));
  const idBy = (versionOf: (file: InputFile) => string): string => {
    const work = [
      code,
      selection.options,
      files.map((file) => [file.name, versionOf(file)]),
      ...(limit ? [limit] : []),
    ];
    return sha256(JSON.stringify(work)).slice(0, JOB_ID_LENGTH);
  };
  const byContent = (): string => idBy((file) => file.contentId());
  if (totalSize(files) <= MAX_HASHED_BYTES) return { jobId: byContent() };
  return {
    jobId: `solve-${idBy((file) => file.stamp?.() ?? file.contentId())}`,
    // Earlier releases hashed an input of any size.
    isAlsoKnownAs: (jobId) => isJobId(jobId) && jobId === byContent(),
  };
}
