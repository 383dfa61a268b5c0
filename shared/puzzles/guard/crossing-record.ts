// These are the offsets of the fields in a crossing's record, which crossings.ts explains. This file imports nothing,
// so that the bundler inlines them.

/** The crossing is valid for LANE_COUNT lanes from FIRST_LANE on. No two frames share a lane number. */
export const FIRST_LANE = 0;
export const LANE_COUNT = 1;
/** The rank of the bump that the guard meets after the new obstacle has turned it to the right. */
export const RIGHT_RANK = 2;
/** The greater depth of that rank in the two ways in from the sides, or DEEPEST if its walk ends in a cycle. */
export const SIDE_DEPTH = 3;
/** The higher EARLINESS of the two sights. */
export const SIDE_EARLINESS = 4;
/** The length of a record. */
export const CROSSING_STRIDE = 5;
