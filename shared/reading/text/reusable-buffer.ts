/** A queue of bytes that keeps its memory. Fresh memory for each block would cost more than a simple scan does. */
export class ReusableBuffer {
  #memory = Buffer.alloc(0);
  #start = 0;
  #end = 0;

  /** A view of the contents. It is good until the next `append`. */
  get bytes(): Buffer {
    return this.#memory.subarray(this.#start, this.#end);
  }

  append(piece: Uint8Array): void {
    if (this.#end + piece.length > this.#memory.length) this.#makeRoom(piece.length);
    this.#memory.set(piece, this.#end);
    this.#end += piece.length;
  }

  /** Drops bytes from the front. */
  discard(length: number): void {
    this.#start += length;
  }

  clear(): void {
    this.#start = 0;
    this.#end = 0;
  }

  /** Moves the contents to the front of a memory that is at most half full, so that no byte is moved often. */
  #makeRoom(extra: number): void {
    const { bytes } = this;
    const wanted = 2 * (bytes.length + extra);
    if (this.#memory.length < wanted) this.#memory = Buffer.alloc(wanted);
    this.#memory.set(bytes);
    this.#start = 0;
    this.#end = bytes.length;
  }
}
