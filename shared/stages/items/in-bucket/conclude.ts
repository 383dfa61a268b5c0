/** Writes the two files that sum up a batch's output for its readers. Both are made from the log. */

import * as v from "valibot";
import type { Result } from "../../../contract/result.js";
import { outputKeys } from "../../../jobs/keys.js";
import type { Store } from "../../../jobs/store.js";
import { VERSION } from "../../../jobs/stored.js";
import { tellOfIncompleteInput } from "../../../reading/choosing/outputs.js";
import { failedLines } from "../tally.js";
import { OutputLog } from "./log.js";

/** The fields of a manifest that are read back. */
export const ManifestSchema = v.object({ version: v.literal(VERSION), hadIncompleteInput: v.optional(v.boolean()) });

/** Call it whenever a batch ends. It rewrites `failed.jsonl`, and then writes the manifest if there is an answer. */
export async function concludeOutput(
  store: Store,
  jobId: string,
  { answer, warnings }: Pick<Result, "answer" | "warnings"> = {},
): Promise<void> {
  const log = new OutputLog(store, jobId);
  const key = outputKeys.failed(jobId);
  // The write is conditional on what was there before the log was read, so that a slow one cannot replace a later run's.
  for (let isWritten = false; !isWritten; ) {
    const earlier = await store.head(key);
    await log.catchUp();
    const body = Buffer.concat(failedLines(log.tally.failed).map((line) => Buffer.from(line)));
    isWritten = (await store.put(key, body, { onlyIf: earlier ?? "absent" })) !== undefined;
  }
  if (answer === undefined) return;

  const empty = log.withdrawn.map((name) => ({ name, bytes: 0, records: 0 }));
  const parts = [...log.parts, ...empty]
    .sort((a, b) => (a.name < b.name ? -1 : 1))
    .map(({ name, bytes, records }) => ({ key: outputKeys.records(jobId) + name, bytes, records }));
  const hadIncompleteInput = tellOfIncompleteInput(warnings) || undefined;
  const manifest = { version: VERSION, jobId, answer, hadIncompleteInput, parts };
  await store.put(outputKeys.manifest(jobId), JSON.stringify(manifest));
}
