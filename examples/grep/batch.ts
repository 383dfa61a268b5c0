/** Finds each match of a pattern, and lists it with its place, for a spreadsheet. */
import { defineBatch } from "gridfan";

export default defineBatch({
  name: "grep",
  options: { pattern: "TODO" },
  lineNumbers: true,
  output: "csv",
  fields: ["file", "line", "column", "match", "text"],
  *each(text, { file, line, options }) {
    for (const { 0: match, index } of text.matchAll(new RegExp(options.pattern, "g"))) {
      yield { file, line, column: index + 1, match, text };
    }
  },
});
