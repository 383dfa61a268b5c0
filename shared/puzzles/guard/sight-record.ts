// The fields of a lane's sight, which sights.ts explains. This file imports nothing, so that the bundler inlines them.

/** The sight is valid for positions from FROM up to TO. */
export const FROM = 0;
export const TO = 1;
/** The obstacle's number in the tour, and the number to go on from if its walk ends in a cycle, or else 0. */
export const RANK = 2;
export const RESUME = 3;
/** The interval of walks that enter the cell against the direction of the sight. */
export const LOW = 4;
export const HIGH = 5;
/** Higher the sooner the base path enters the cell that way, and 0 if it never does. */
export const EARLY = 6;
/** The obstacle's bump, counted from the lane's first. */
export const SEEN = 7;
export const STRIDE = 8;
