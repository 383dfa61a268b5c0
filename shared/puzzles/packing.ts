/** A few header numbers and a long run of values, as doubles. Packed models never outlive the code that wrote them. */
export function packNumbers(header: readonly number[], values: Float64Array): Uint8Array {
  const packed = new Float64Array(header.length + values.length);
  packed.set(header);
  packed.set(values, header.length);
  return new Uint8Array(packed.buffer);
}

export function unpackNumbers(packed: Uint8Array, headerLength: number): [header: number[], values: Float64Array] {
  // The copy aligns the bytes.
  const numbers = new Float64Array(new Uint8Array(packed).buffer);
  // `| 0` makes small integers of the header again. Left as doubles, they slow every loop that uses them.
  return [Array.from(numbers.subarray(0, headerLength), (value) => value | 0), numbers.subarray(headerLength)];
}
