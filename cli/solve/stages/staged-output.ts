/** Takes what a batch's items make in any thread, and stages it in the draft of their output folder. */

import { createHash } from "node:crypto";
import type { ByteStream } from "../../../shared/reading/sources/input-file.js";
import { type Staging, stage } from "../../../shared/stages/items/in-folder/staging.js";
import type { FileOrigin, FileOutcome, ItemOutput } from "../../../shared/stages/items/stage.js";

/** The parts are joined into one file in the end, so they can be small, which saves memory. */
const PART_BYTES = 2 ** 20;

/** A file that an item has written, and that waits for its name. */
export interface StagedFile extends FileOrigin {
  name: string;
  staged: string;
}

/** Gives a staged file its name. Only the main thread can tell whether that is free. */
export type PlaceFile = (file: StagedFile) => Promise<FileOutcome>;

export function stagedOutput(staging: Staging, placeFile: PlaceFile): ItemOutput {
  return {
    partBytes: PART_BYTES,
    storePart: (_range, bytes) => stage(staging, bytes),
    async storeFile(name, body, { position }) {
      const hash = createHash("sha256");
      async function* hashed(): ByteStream {
        for await (const piece of body instanceof Uint8Array ? [body] : body) {
          hash.update(piece);
          yield piece;
        }
      }
      const staged = await stage(staging, hashed());
      return placeFile({ name, staged, item: position, digest: hash.digest("hex") });
    },
  };
}
