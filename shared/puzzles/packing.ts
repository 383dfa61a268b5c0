/** The packed form of a map. It needs no version, because it is read only by the code that wrote it. */

/** Coordinates count from 0, with x across and y down. A heading counts clockwise from 0 for north. */
export interface Area {
  width: number;
  height: number;
  start: { x: number; y: number; heading: number };
}

export function packMap({ width, height, start }: Area, values: Float64Array): Uint8Array {
  const header = [width, height, start.x, start.y, start.heading];
  const packed = new Float64Array(header.length + values.length);
  packed.set(header);
  packed.set(values, header.length);
  return new Uint8Array(packed.buffer);
}

export function unpackMap(packed: Uint8Array): [Area, Float64Array] {
  // The bytes are copied because a Float64Array must start at a multiple of eight.
  const numbers = new Float64Array(new Uint8Array(packed).buffer);
  // `| 0` turns the header back into small integers. Left as doubles, they would slow every loop that uses them.
  const header = Array.from(numbers.subarray(0, 5), (value) => value | 0);
  const [width, height, x, y, heading] = header;
  return [{ width, height, start: { x, y, heading } }, numbers.subarray(header.length)];
}
