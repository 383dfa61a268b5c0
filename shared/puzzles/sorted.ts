/** Finds by binary search the first index in `[from, to)` whose value is above `value`, or else returns `to`. */
export function firstAbove(sorted: Int32Array | Float64Array, value: number, from = 0, to = sorted.length): number {
  let low = from;
  let high = to;
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (sorted[middle] > value) high = middle;
    else low = middle + 1;
  }
  return low;
}

export function sortedDistinct(values: readonly number[]): Float64Array {
  const sorted = new Float64Array(values).sort();
  let count = 0;
  for (const value of sorted) {
    if (count === 0 || value !== sorted[count - 1]) sorted[count++] = value;
  }
  return sorted.subarray(0, count);
}
