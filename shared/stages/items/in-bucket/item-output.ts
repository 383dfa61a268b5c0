/** Where a solver puts what a batch's items make: their files in the output, and their records beside the job's record. */

import pLimit from "p-limit";
import { chunkName } from "../../../contract/chunks.js";
import { sha256 } from "../../../contract/digest.js";
import { hasCode, Outage } from "../../../errors/errors.js";
import type { Head } from "../../../jobs/bucket.js";
import { jobKeys, outputKeys } from "../../../jobs/keys.js";
import type { Store, UploadInParts } from "../../../jobs/store.js";
import type { Random } from "../../../random.js";
import { randomName } from "../../../random.js";
import type { ByteStream } from "../../../reading/sources/input-file.js";
import { quote } from "../../../wording/printable.js";
import type { ItemOutput, Writer } from "../stage.js";
import { outcomeOfWrite } from "../stage.js";
import type { ItemsRequest } from "./messages.js";

/** The metadata of a file has the id of the item that wrote it, and the number of that item's job within the output. */
const WRITTEN_BY = "gridfan-id";
const JOB_NUMBER = "gridfan-job";
/** With no key, it also has a digest of the name of the item's file, and the position at which that version begins. */
const SOURCE = "gridfan-source";
/** A stream that is longer than this is uploaded in parts, so that it is never all in memory. */
const MAX_WHOLE_STREAM_BYTES = 8 * 2 ** 20;

export interface OutputServices {
  uploadInParts: UploadInParts;
  random: Random;
  /** How many files may be on their way at once, and how many parts. Each holds a connection. */
  filesAtOnce: number;
}

export function outputInStore(
  store: Store,
  { jobId, output }: Pick<ItemsRequest, "jobId" | "output">,
  { uploadInParts, random, filesAtOnce }: OutputServices,
): ItemOutput {
  // A request keeps its turn while it waits to be sent again, so an S3 that asks to slow down gets fewer of them.
  // Parts take turns of their own, since they go to another prefix.
  const [inTurn, partInTurn] = [pLimit(filesAtOnce), pLimit(filesAtOnce)];
  const takingTurns: Store = { ...store, write: (...request) => inTurn(() => store.write(...request)) };
  return {
    async storePart(range, bytes) {
      // Two attempts at one range may give different records, so each has a name of its own.
      const staged = `${chunkName(range)}-${randomName(random)}`;
      await partInTurn(() => store.put(jobKeys.stagedPart(jobId, staged), bytes));
      return staged;
    },

    async storeFile(name, body, item) {
      const key = outputKeys.files(output.name) + name;
      const content = body instanceof Uint8Array ? body : await wholeIfShort(body);
      // A long stream's digest is not known until its upload has ended, which is too late for the metadata.
      const digest = content instanceof Uint8Array ? sha256(content) : undefined;
      const metadata = { ...metadataOf(item, output.jobNumber), ...(digest && { sha256: digest }) };
      const look = (): Promise<Head | undefined> => inTurn(() => headIfThere(store, key));
      const isLeftOver = (found: Head | undefined): boolean =>
        found !== undefined && isLeftOverFor(metadata, found.metadata);

      let found: Head | undefined;
      if (content instanceof Uint8Array) {
        do {
          const onlyIf = found ?? "absent";
          if (await inTurn(() => store.put(key, content, { onlyIf, metadata }))) return "as written";
          found = await look();
        } while (isLeftOver(found));
      } else {
        const before = output.jobNumber > 1 ? await look() : undefined;
        await uploadInParts(takingTurns, {
          key,
          pieces: content,
          onlyIf: before && isLeftOver(before) ? before : "absent",
          metadata,
        });
        found = await look();
      }
      const stored = isLeftOver(found) ? undefined : found?.metadata;
      // A stream cannot be read twice, so the upload can begin again only in a new attempt. That is no fault of the item.
      if (!stored) throw new Outage("S3", store.now(), `it has dropped the upload of ${quote(key, 200)}`);
      return outcomeOfWrite({ item: stored[WRITTEN_BY], digest: stored.sha256 }, { item: item.id, digest });
    },
  };
}

function metadataOf({ id, place }: Writer, jobNumber: number): Head["metadata"] {
  const source = place && { [SOURCE]: `${sha256(place.file).slice(0, 32)}-${place.base}` };
  return { [WRITTEN_BY]: id, [JOB_NUMBER]: String(jobNumber), ...source };
}

/**
 * Whether an earlier job wrote a file for this item, which is not done since it is being called. With no key, a mended
 * item has a new id. But a file gets a new version only if none of its items was done, so all that it wrote is left over.
 */
function isLeftOverFor(own: Head["metadata"], stored: Head["metadata"]): boolean {
  const [[file, base], [storedFile, storedBase]] = [own, stored].map((metadata) => metadata[SOURCE]?.split("-") ?? []);
  const isOfSameItem = stored[WRITTEN_BY] === own[WRITTEN_BY] || (file === storedFile && base !== storedBase);
  return isOfSameItem && Number(stored[JOB_NUMBER]) < Number(own[JOB_NUMBER]);
}

/** A solver may not list its bucket, and to such a caller S3 says "access denied" in place of "no such key". */
function headIfThere(store: Store, key: string): Promise<Head | undefined> {
  return store.head(key).catch((error) => (hasCode(error, "AccessDenied") ? undefined : Promise.reject(error)));
}

/** Gives all of a short stream, or a stream with the same bytes as a long one. */
async function wholeIfShort(stream: ByteStream): Promise<Uint8Array | ByteStream> {
  const rest = stream[Symbol.asyncIterator]();
  const head: Uint8Array[] = [];
  for (let bytes = 0; bytes <= MAX_WHOLE_STREAM_BYTES; ) {
    const { done, value } = await rest.next();
    if (done) return Buffer.concat(head);
    head.push(value);
    bytes += value.length;
  }
  async function* joined(): ByteStream {
    yield Buffer.concat(head.splice(0));
    yield* { [Symbol.asyncIterator]: () => rest };
  }
  return joined();
}
