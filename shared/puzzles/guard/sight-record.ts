// The fields of a lane's sight, which sights.ts explains. This file imports nothing, so that the bundler inlines them.

/** The sight is valid for positions from FROM up to TO. */
export const VALID_FROM = 0;
export const VALID_TO = 1;
/** The obstacle's number in the tour, and the number to go on from if its walk ends in a cycle, or else 0. */
export const BUMP_RANK = 2;
export const RESUME_RANK = 3;
/** The interval of walks that enter the cell against the direction of the sight. */
export const WAY_START = 4;
export const WAY_END = 5;
/** Higher the sooner the base path enters the cell that way, and 0 if it never does. */
export const EARLINESS = 6;
/** The obstacle's bump, counted from the lane's first. */
export const BUMP_OFFSET = 7;
export const SIGHT_STRIDE = 8;

export const NO_RESUME = 0;
