/**
 * Packs a few header numbers and a long run of values as doubles. The format needs no version, because a packed model
 * is read only by the code that wrote it.
 */
export function packNumbers(header: readonly number[], values: Float64Array): Uint8Array {
  const packed = new Float64Array(header.length + values.length);
  packed.set(header);
  packed.set(values, header.length);
  return new Uint8Array(packed.buffer);
}

/** Reverses `packNumbers`. The header's numbers must be 32-bit integers. */
export function unpackNumbers(packed: Uint8Array, headerLength: number): [header: number[], values: Float64Array] {
  // The bytes are copied because a Float64Array must start at a multiple of eight.
  const numbers = new Float64Array(new Uint8Array(packed).buffer);
  // `| 0` turns the header back into small integers. Left as doubles, they would slow every loop that uses them.
  return [Array.from(numbers.subarray(0, headerLength), (value) => value | 0), numbers.subarray(headerLength)];
}
