/**
 * Chooses how much `map` gets next, by what it did with the last block. Code that asks for lines or records makes many
 * strings, and those are cheapest if they die young, in small blocks. But each block costs a result and a merge, so
 * code that reads only bytes, or whose results are large, is quicker with large blocks.
 *
 * The choice does not depend on any timing, so the same chunk always has the same blocks.
 */

import { MAX_BLOCK_BYTES } from "../../reading/chunk-reader.js";
import type { LentBlock } from "../../reading/lent-block.js";
import { valuesIn } from "../returned-again.js";

/** A chunk begins with a block of this size. */
export const SMALL_BLOCK_BYTES = 2 ** 19;
const MOST_VALUES_OF_A_SMALL_RESULT = 1000;

export function nextBlockBytes(last: LentBlock, result: unknown): number {
  return last.hasMadeStrings && isSmall(result) ? SMALL_BLOCK_BYTES : MAX_BLOCK_BYTES;
}

function isSmall(result: unknown): boolean {
  const unopened = [result];
  let count = 0;
  while (unopened.length > 0) {
    for (const value of valuesIn(unopened.pop())) {
      if (++count > MOST_VALUES_OF_A_SMALL_RESULT) return false;
      unopened.push(value);
    }
  }
  return true;
}
