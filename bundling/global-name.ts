/** Where a puzzle module that was bundled for a report leaves its exports. */
export const BUNDLE_GLOBAL = "gridfanPuzzleModule";
