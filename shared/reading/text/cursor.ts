import type { ByteStream } from "../sources/input-file.js";
import { release } from "../sources/release.js";

/** A source in memory may deliver a whole file as one piece, which is then taken in steps of this size. */
const MAX_STEP_BYTES = 2 ** 20;
const NO_BYTES = new Uint8Array();

/** Memory that one cursor after another uses. Fresh memory for each block would cost more than a simple scan does. */
export interface Room {
  memory: Buffer;
  /** A splitter may note here where the records of its latest block lie. */
  edges: Int32Array;
}

/**
 * A position in a stream of bytes, with a look at as many of the bytes ahead as were asked for. It takes no more from
 * the stream than that needs, so a reader that stops early has fetched little in vain.
 *
 *     taken ─────────┤ bytes ──────────────┤ not yet read ───
 *                    ▲ offset
 */
export class Cursor {
  /** The bytes ahead that are at hand. Indexes into them stay right after `fill`, but the view itself is replaced. */
  bytes: Buffer;
  /** Whether the stream has nothing after `bytes`. That is found out only by a `fill` that asks for more. */
  ended = false;
  /** Is told of all bytes that the cursor moves past. */
  onTake: ((bytes: Buffer) => void) | undefined;
  readonly #pieces: AsyncIterator<Uint8Array>;
  #restOfPiece: Uint8Array = NO_BYTES;

  /** Whatever was in the room is dropped, so any cursor that used it before is finished. */
  constructor(
    stream: ByteStream,
    public offset: number,
    readonly room: Room,
  ) {
    this.#pieces = stream[Symbol.asyncIterator]();
    this.bytes = room.memory.subarray(0, 0);
  }

  /** Reads on until at least `length` bytes are at hand, or the stream has ended. */
  async fill(length: number): Promise<void> {
    while (this.bytes.length < length && !this.ended) {
      let piece = this.#restOfPiece;
      if (piece.length === 0) {
        const { done, value } = await this.#pieces.next();
        if (done) this.ended = true;
        else piece = value;
      }
      const isLong = piece.length > MAX_STEP_BYTES;
      this.#append(isLong ? piece.subarray(0, MAX_STEP_BYTES) : piece);
      this.#restOfPiece = isLong ? piece.subarray(MAX_STEP_BYTES) : NO_BYTES;
      if (!isLong) release(piece);
    }
  }

  #append(piece: Uint8Array): void {
    const { bytes, room } = this;
    const length = bytes.length + piece.length;
    let start = bytes.byteOffset;
    if (start + length > room.memory.length) {
      // The bytes move to the front of a memory that is at most half full, so that none is moved often.
      if (room.memory.length < 2 * length) room.memory = Buffer.alloc(2 * length);
      room.memory.set(bytes);
      start = 0;
    }
    room.memory.set(piece, start + bytes.length);
    this.bytes = room.memory.subarray(start, start + length);
  }

  /** Moves past bytes that are at hand, and returns them. They are good until the next `fill`. */
  take(length: number): Buffer {
    const taken = this.bytes.subarray(0, length);
    this.bytes = this.bytes.subarray(length);
    this.offset += length;
    this.onTake?.(taken);
    return taken;
  }

  /** Moves on to an offset, or to the end of the stream. It never moves back. */
  async skipTo(offset: number): Promise<void> {
    while (this.offset < offset) {
      await this.fill(1);
      if (this.bytes.length === 0) return;
      this.take(Math.min(this.bytes.length, offset - this.offset));
    }
  }

  /** All that lies ahead, as a stream whose pieces are each good until the next. After this the cursor may only be closed. */
  rest(): ByteStream {
    const atHand = [Buffer.from(this.bytes), this.#restOfPiece];
    const pieces = this.#pieces;
    async function* stream(): ByteStream {
      yield* atHand.filter((piece) => piece.length > 0);
      for (let next = await pieces.next(); !next.done; next = await pieces.next()) yield next.value;
    }
    return stream();
  }

  /** Ends the request behind the stream. */
  async close(): Promise<void> {
    await this.#pieces.return?.();
  }
}

/** The room of the last reader that has finished. The next takes it over, since fresh memory is slow at first use. */
let spareRoom: Room | undefined;

/** Opens cursors one after another in the same room, and closes them all at once. */
export class Cursors {
  #room: Room | undefined;
  readonly #open: Cursor[] = [];

  open(stream: ByteStream, offset = 0): Cursor {
    if (!this.#room) {
      this.#room = spareRoom ?? { memory: Buffer.alloc(0), edges: new Int32Array() };
      spareRoom = undefined;
    }
    const cursor = new Cursor(stream, offset, this.#room);
    this.#open.push(cursor);
    return cursor;
  }

  /** After this, no bytes that a cursor has given may be used. */
  async closeAll(): Promise<void> {
    // A later cursor may read from an earlier one, as that on a gzip file's text does.
    for (const cursor of this.#open.splice(0).reverse()) await cursor.close();
    if (this.#room) spareRoom = this.#room;
    this.#room = undefined;
  }
}
