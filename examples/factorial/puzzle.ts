/**
 * Computes n factorial, as an example of large partial results. Each chunk multiplies a range, and the pipeline carries
 * the products through the bucket.
 */
import { definePuzzle, InputError, readLines } from "gridfan";

const MAX_N = 2_000_000;

/**
 * Multiplies the two halves of the range, because multiplying numbers of similar size costs far less than multiplying a
 * huge one by a small one over and over.
 */
function product(start: number, end: number, factor: (index: number) => bigint): bigint {
  if (end - start <= 1) return end > start ? factor(start) : 1n;
  const middle = Math.floor((start + end) / 2);
  return product(start, middle, factor) * product(middle, end, factor);
}

export default definePuzzle({
  name: "factorial",

  parse(input): number {
    const [first, extra] = readLines(input);
    if (extra) throw new InputError("found a second line, expected only n", extra);
    if (/^\d+$/.test(first.text) && Number(first.text) <= MAX_N) return Number(first.text);
    throw new InputError(`expected a whole number from 0 to ${MAX_N}, in digits alone`, first);
  },

  // Unit k is the factor k + 1.
  plan: (n) => ({ size: n, chunkSize: 125_000 }),

  // JSON has no BigInt. Hexadecimal converts in linear time, and decimal does not.
  solve: (_, { start, end }) => product(start, end, (unit) => BigInt(unit + 1)).toString(16),

  reduce(parts): { digits: number; value: string } {
    const value = product(0, parts.length, (index) => BigInt(`0x${parts[index]}`)).toString();
    return { digits: value.length, value };
  },

  describe: ({ digits, value }) => [
    ["Digits", String(digits)],
    ["Value", digits <= 200 ? value : `${value.slice(0, 40)}… (--json has every digit)`],
  ],
});
