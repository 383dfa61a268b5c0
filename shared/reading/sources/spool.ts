/**
 * Standard input and pipes cannot be read twice or from the middle, so they are copied to a temporary file: the spool.
 * It is unlinked while it is open, so the system frees it however the process ends.
 */
import { createReadStream } from "node:fs";
import { type FileHandle, open } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { addAbortSignal } from "node:stream";
import { setImmediate } from "node:timers/promises";
import { sha256OfAll } from "../../contract/digest.js";
import { asDiskFull } from "../../disk/disk-full.js";
import {
  HOW_TO_MOVE_TEMPORARY,
  makeTemporaryFolder,
  removeAbandonedFolders,
  removeFolder,
} from "../../disk/temporary-folder.js";
import { piecesOfOpenFile } from "./disk-file.js";
import type { ByteStream, FileInfo, InputFile } from "./input-file.js";
import { inputName, STANDARD_INPUT } from "./whole-file.js";

/** Reads the stream at a path to its end. The copy may be read for as long as `use` runs. */
export async function withSpool<T>(
  path: string,
  use: (file: InputFile) => Promise<T>,
  signal?: AbortSignal,
): Promise<T> {
  void removeAbandonedFolders();
  const folder = makeTemporaryFolder();
  let spool: FileHandle | undefined;
  try {
    spool = await open(join(folder, "input"), "wx+").catch(rethrowForUser);
    removeIfPossible(folder);
    const stream = path === STANDARD_INPUT ? process.stdin : createReadStream(path);
    for await (const piece of signal ? addAbortSignal(signal, stream) : stream) {
      await spool.appendFile(piece).catch(rethrowForUser);
    }
    return await use(spooledFile({ descriptor: spool.fd, name: inputName(path), size: (await spool.stat()).size }));
  } finally {
    await spool?.close();
    removeIfPossible(folder);
  }
}

function rethrowForUser(error: unknown): never {
  throw asDiskFull(error, tmpdir(), HOW_TO_MOVE_TEMPORARY);
}

function removeIfPossible(folder: string): void {
  try {
    removeFolder(folder);
  } catch {
    // Some file systems, such as NFS, keep a folder that has an open file. It goes after the close, or as abandoned.
  }
}

/** Any thread can read the spool by its descriptor, for as long as it is open. */
export function spooledFile(spool: FileInfo & { descriptor: number }): InputFile {
  const { descriptor, name, size } = spool;
  const pieces = (start: number, end: number): Iterable<Uint8Array> => piecesOfOpenFile(descriptor, spool, start, end);
  async function* readBlocking(start: number, end: number): ByteStream {
    yield* pieces(start, end);
  }
  async function* read(start: number, end: number): ByteStream {
    for (const piece of pieces(start, end)) {
      yield Buffer.from(piece);
      // This lets the thread hear Ctrl-C during a long upload.
      await setImmediate();
    }
  }
  const readAll = async (): Promise<Uint8Array> =>
    Buffer.concat(Array.from(pieces(0, size), (piece) => Buffer.from(piece)));
  let digest: string | undefined;
  const contentId = (): string => (digest ??= sha256OfAll(pieces(0, size)));
  return { name, size, read, readBlocking, readAll, contentId, share: () => spool };
}
