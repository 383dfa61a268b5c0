/** The filter of the README, word for word. */
import { defineBatch } from "gridfan";

export default defineBatch({
  name: "errors",
  each: (line) => (line.includes(" ERROR ") ? { line } : undefined),
});
