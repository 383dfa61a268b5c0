/** `solve` has no job. This stands in for its id, so that a folder is its own if the code and the input are the same. */

import { digestOfBundle, installedPackages } from "../../../bundling/packages/graph.js";
import { sha256 } from "../../../shared/contract/digest.js";
import { isJobId, JOB_ID_LENGTH } from "../../../shared/jobs/keys.js";
import type { InputFile } from "../../../shared/reading/sources/input-file.js";
import type { FullClaim } from "../../../shared/stages/items/in-folder/folder.js";
import type { LocalJob } from "./local-job.js";

/** The id only keeps an output from being replaced by mistake. A checksum does that, at a fraction of a digest's cost. */
export function standInIdOf(job: LocalJob): Pick<FullClaim, "jobId" | "isAlsoKnownAs"> {
  const { selection, modules, files, flags } = job;
  const code = modules.map((module) => digestOfBundle(module, installedPackages()));
  function idBy(versionOf: (file: InputFile) => string): string {
    const input = files.map((file) => [file.name, versionOf(file)]);
    const work = [code, selection.options, input, ...(flags.limit ? [flags.limit] : [])];
    return sha256(JSON.stringify(work)).slice(0, JOB_ID_LENGTH);
  }
  return {
    jobId: `solve-${idBy((file) => file.checksum?.() ?? file.contentId())}`,
    // The folders of earlier releases have an id that is made of digests.
    isAlsoKnownAs: (jobId) => isJobId(jobId) && jobId === idBy((file) => file.contentId()),
  };
}
