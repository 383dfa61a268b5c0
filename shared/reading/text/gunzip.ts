import { isJobError, messageOf, Outage } from "../../errors/errors.js";
import type { ByteStream, FileInfo } from "../sources/input-file.js";
import { badFile, placeIn } from "../sources/input-file.js";

const OUTPUT_PIECE_BYTES = 2 ** 18;

/**
 * Decompresses a gzip stream, and throws if any of it is damaged or left unread.
 *
 * A gzip file is one or more members in a row, and may be padded with zeros. zlib stops in silence at the first zero
 * after a member, even if more data follows. So this reads the input to its end, notes where its last byte other than
 * zero lies, and checks that zlib got that far.
 */
export async function* gunzip(file: FileInfo, compressed: ByteStream): ByteStream {
  // The module is not imported, so that the library can still be bundled for a report's page.
  const zlib = process.getBuiltinModule("node:zlib").createGunzip({ chunkSize: OUTPUT_PIECE_BYTES });
  let endOfData = 0;

  // A write's callback never comes if zlib stops or is destroyed meanwhile, so those events end the wait too.
  let endWrite = (): void => {};
  zlib.on("end", () => endWrite()).on("close", () => endWrite());
  const write = (piece: Uint8Array): Promise<void> =>
    new Promise((resolve) => {
      endWrite = resolve;
      zlib.write(piece, () => resolve());
    });

  async function feed(): Promise<void> {
    let offset = 0;
    for await (const piece of compressed) {
      if (zlib.destroyed) return;
      const lastNonZero = piece.findLastIndex((byte) => byte !== 0);
      if (lastNonZero >= 0) endOfData = offset + lastNonZero + 1;
      const hasStopped = zlib.bytesWritten < offset || zlib.readableEnded;
      if (!hasStopped) await write(piece);
      offset += piece.length;
    }
    zlib.end();
  }

  const feeding = feed();
  feeding.catch((error) => zlib.destroy(error));
  try {
    yield* zlib.iterator({ destroyOnReturn: false });
    await feeding;
    if (zlib.bytesWritten < endOfData) throw new Error("there is more data after its end");
  } catch (error) {
    const isFromReading = isJobError(error) || error instanceof Outage;
    if (isFromReading) throw error;
    throw badFile(placeIn(file, zlib.bytesWritten), `the gzip data is cut off or damaged (${messageOf(error)})`);
  } finally {
    zlib.on("error", () => {}).destroy();
  }
}
