/**
 * A file on this machine, pinned as a job pins an object by its ETag. It keeps the size that it had when it was listed,
 * so a log may grow while it is read. Any other change fails the job, since the answer would be that of no one version.
 */

import { closeSync, fstatSync, openSync, readSync, statSync } from "node:fs";
import { open } from "node:fs/promises";
import { sha256, sha256OfAll } from "../../contract/digest.js";
import { inputChanged, systemCode } from "../../errors/errors.js";
import type { ByteStream, DiskVersion, InputFile, SharedFile } from "./input-file.js";
import { cannotRead, orCannotRead } from "./whole-file.js";

const READ_PIECE_BYTES = 2 ** 20;
/** A piece of this size is still in the processor's cache when it is copied into a block. */
const BLOCKING_PIECE_BYTES = 2 ** 18;
const FINGERPRINT_BYTES = 512;

export class DiskFile implements InputFile {
  readonly size: number;
  #digest: string | undefined;

  constructor(
    private readonly path: string,
    readonly name: string,
    private readonly version = versionOf(path),
  ) {
    this.size = version.size;
  }

  async *read(start: number, end: number): ByteStream {
    const handle = await open(this.path).catch((error) => {
      throw this.#cannotOpen(error);
    });
    const readAt = async (at: number): Promise<Uint8Array> => {
      const piece = Buffer.allocUnsafe(Math.min(READ_PIECE_BYTES, end - at));
      const { bytesRead } = await handle.read(piece, 0, piece.length, at).catch((error) => {
        throw cannotRead(this.path, error);
      });
      // The check follows the read, so that it covers the bytes that were read.
      if (bytesRead === 0 || !this.#isStillListedVersion(handle.fd)) throw inputChanged(this.name);
      return piece.subarray(0, bytesRead);
    };
    // Another thread reads the next piece while the reader works on this one.
    let coming = start < end ? readAt(start) : undefined;
    try {
      for (let at = start; coming; ) {
        const piece: Uint8Array = await coming;
        at += piece.length;
        coming = at < end ? readAt(at) : undefined;
        coming?.catch(() => {});
        yield piece;
      }
    } finally {
      await coming?.catch(() => {});
      await handle.close();
    }
  }

  async *readBlocking(start: number, end: number): ByteStream {
    let descriptor: number;
    try {
      descriptor = openSync(this.path, "r");
    } catch (error) {
      throw this.#cannotOpen(error);
    }
    try {
      for (const piece of piecesOfOpenFile(descriptor, { name: this.name, path: this.path }, start, end)) {
        if (!this.#isStillListedVersion(descriptor)) throw inputChanged(this.name);
        yield piece;
      }
    } finally {
      closeSync(descriptor);
    }
  }

  async readAll(): Promise<Uint8Array> {
    const pieces: Uint8Array[] = [];
    for await (const piece of this.read(0, this.size)) pieces.push(piece);
    return Buffer.concat(pieces);
  }

  contentId(): string {
    this.#digest ??= this.#hash();
    return this.#digest;
  }

  #hash(): string {
    const descriptor = orCannotRead(this.path, () => openSync(this.path, "r"));
    try {
      return sha256OfAll(piecesOfOpenFile(descriptor, { name: this.name, path: this.path }, 0, this.size));
    } finally {
      closeSync(descriptor);
    }
  }

  wasModified(): boolean {
    return statSync(this.path, { throwIfNoEntry: false })?.mtimeMs !== this.version.mtimeMs;
  }

  share(): SharedFile {
    return { name: this.name, path: this.path, version: this.version };
  }

  #cannotOpen(error: unknown): unknown {
    return systemCode(error) === "ENOENT" ? inputChanged(this.name) : cannotRead(this.path, error);
  }

  #isStillListedVersion(descriptor: number): boolean {
    const { dev, ino, mtimeMs, size } = fstatSync(descriptor);
    const listed = this.version;
    if (dev !== listed.dev || ino !== listed.ino || size < listed.size) return false;
    if (size === listed.size) return mtimeMs === listed.mtimeMs;
    // The file has grown. But so has a log that was emptied in place and filled again, as logrotate's copytruncate does.
    return fingerprintOf(descriptor, listed.size) === listed.fingerprint;
  }
}

/** The next reading takes it over. With a new buffer for each, they would pile up until a full garbage collection. */
let spareBuffer: Buffer | undefined;

/** Reads a range of an open file. All pieces share one buffer, so each is good only until the next is asked for. */
export function* piecesOfOpenFile(
  descriptor: number,
  { name, path = name }: { name: string; path?: string },
  start: number,
  end: number,
): Generator<Uint8Array> {
  const buffer = spareBuffer ?? Buffer.allocUnsafe(BLOCKING_PIECE_BYTES);
  spareBuffer = undefined;
  try {
    for (let at = start; at < end; ) {
      const length = orCannotRead(path, () => readSync(descriptor, buffer, 0, Math.min(buffer.length, end - at), at));
      if (length === 0) throw inputChanged(name);
      at += length;
      yield buffer.subarray(0, length);
    }
  } finally {
    spareBuffer = buffer;
  }
}

function versionOf(path: string): DiskVersion {
  const descriptor = orCannotRead(path, () => openSync(path, "r"));
  try {
    const { dev, ino, mtimeMs, size } = fstatSync(descriptor);
    if (size === 0 && hasHiddenContent(descriptor)) {
      const reason = "it has content though its size is 0; pipe it in with cat, and give - as the file";
      throw cannotRead(path, new Error(reason));
    }
    return { dev, ino, mtimeMs, size, fingerprint: fingerprintOf(descriptor, size) };
  } finally {
    closeSync(descriptor);
  }
}

function fingerprintOf(descriptor: number, size: number): string {
  const length = Math.min(FINGERPRINT_BYTES, size);
  const ends = Buffer.alloc(2 * length);
  readSync(descriptor, ends, 0, length, 0);
  readSync(descriptor, ends, length, length, size - length);
  return sha256(ends);
}

/** A file that the kernel makes up as it is read, such as one in /proc, keeps a size of 0 whatever it holds. */
function hasHiddenContent(descriptor: number): boolean {
  return readSync(descriptor, Buffer.alloc(1), 0, 1, 0) > 0 && fstatSync(descriptor).size === 0;
}
