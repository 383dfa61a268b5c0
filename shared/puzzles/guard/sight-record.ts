// These are the offsets of the fields in a sight's record, which sights.ts explains. This file imports nothing, so
// that the bundler inlines them.

/** The sight is valid for the positions from VALID_FROM up to, but not including, VALID_TO. */
export const VALID_FROM = 0;
export const VALID_TO = 1;
/** The rank of the first bump ahead. */
export const BUMP_RANK = 2;
/** The second rank of the root of the cycle that this bump's walk ends in, or NO_RESUME. */
export const RESUME_RANK = 3;
/** The sight's way in, as the ranks from WAY_START up to, but not including, WAY_END. Both are 0 if it is empty. */
export const WAY_START = 4;
export const WAY_END = 5;
/** This is higher the sooner the base path enters the cell by that way, and 0 if it never does. */
export const EARLINESS = 6;
/** The first bump ahead, counted from the lane's first bump. The next refresh starts its search there. */
export const BUMP_OFFSET = 7;
/** The length of a record. */
export const SIGHT_STRIDE = 8;

/** The value of RESUME_RANK for a walk that leaves the map. */
export const NO_RESUME = 0;
