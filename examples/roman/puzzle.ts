/**
 * Converts one Roman numeral per line, as an example of a batch. A bad line is reported in the answer, and does not
 * stop the others.
 */
import { definePuzzle, readLines } from "gridfan";

interface Batch {
  /** The value of each line that is not blank, or null if it is no standard numeral. */
  values: (number | null)[];
  errors: { line: number; reason: string }[];
}

const DIGIT_VALUES: Record<string, number> = { I: 1, V: 5, X: 10, L: 50, C: 100, D: 500, M: 1000 };
const STANDARD_FORM = /^M{0,3}(CM|CD|D?C{0,3})(XC|XL|L?X{0,3})(IX|IV|V?I{0,3})$/i;
const MISTAKES: [RegExp, string][] = [
  [/[^IVXLCDM]/iu, "is no Roman digit"],
  [/(.)\1{3}/i, "repeats a digit more than three times"],
  [/VV|LL|DD/i, "repeats a digit that never repeats"],
  [/V[XLCDM]|L[CDM]|DM/i, "subtracts a digit that is never subtracted"],
  [/I[LCDM]|X[DM]/i, "subtracts from a digit more than ten times as large"],
];

function numeralValue(numeral: string): number {
  const digits = [...numeral.toUpperCase()].map((digit) => DIGIT_VALUES[digit]);
  return digits.reduce((sum, digit, index) => sum + (digit < digits[index + 1] ? -digit : digit), 0);
}

function describeMistake(numeral: string): string {
  for (const [pattern, reason] of MISTAKES) {
    const found = pattern.exec(numeral);
    if (found) return `"${found[0]}" ${reason}`;
  }
  return "the digits are not in the standard order";
}

export default definePuzzle({
  name: "roman",
  parse: (input) => [...readLines(input)],
  plan: (lines) => ({ size: lines.length, chunkSize: Math.max(1000, lines.length / 100) }),

  solve(lines, { start, end }): Batch {
    const batch: Batch = { values: [], errors: [] };
    for (const { text, line } of lines.slice(start, end)) {
      const standard = STANDARD_FORM.test(text);
      batch.values.push(standard ? numeralValue(text) : null);
      if (!standard) batch.errors.push({ line, reason: describeMistake(text) });
    }
    return batch;
  },

  reduce: (batches): Batch => ({
    values: batches.flatMap((batch) => batch.values),
    errors: batches.flatMap((batch) => batch.errors),
  }),
});
