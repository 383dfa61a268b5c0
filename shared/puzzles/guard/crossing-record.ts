// The fields of a crossing, which crossings.ts explains. This file imports nothing, so that the bundler inlines them.

/** The crossing is valid for so many lanes from the first. Each heading's lanes have numbers of their own. */
export const FIRST_LANE = 0;
export const LANE_COUNT = 1;
/** The tour's number of the bump that a guard deflected to the right meets. */
export const RIGHT_RANK = 2;
/** How deep the ways in from the sides hold that number. Deepest of all if its walk ends in a cycle. */
export const SIDE_DEPTH = 3;
/** The higher EARLY of the two sights. */
export const SIDE_EARLINESS = 4;
export const CROSSING_STRIDE = 5;
