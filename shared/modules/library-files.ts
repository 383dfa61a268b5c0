/** The two built files that `gridfan` may stand for in a user's module. */
export const LIBRARY_FILES = { light: "light-library.js", whole: "library.js" };

/** A bundle has this text if it uses something that the light library lacks. */
export const NEEDS_WHOLE_LIBRARY = "this needs the whole library of gridfan";
