export const GRID = ".#......\n.....#..\n#.......\n.v....#.\n.....#..\n.#......\n";
export const LIST = "8 6\n1 3 S\n1 0 #\n5 1 #\n0 2 #\n6 3 #\n5 4 #\n1 5 #\n";

const eachLine = (change) => (text) => text.replace(/^.+$/gm, change);
const utf16 = (text) => Buffer.from(text, "utf16le");

export const COMMON_FORMS = {
  "UTF-8 with a byte-order mark": (text) => `\ufeff${text}`,
  "UTF-16 LE": (text) => utf16(`\ufeff${text.replaceAll("\n", "\r\n")}`),
  "UTF-16 BE": (text) => utf16(`\ufeff${text}`).swap16(),
  "UTF-16 LE without a mark": utf16,
  "UTF-16 BE without a mark": (text) => utf16(text).swap16(),
  CRLF: (text) => text.replaceAll("\n", "\r\n"),
  CR: (text) => text.replaceAll("\n", "\r"),
  "mixed line ends": (text) => text.replace("\n", "\r").replace("\n", "\r\n"),
  "no final newline": (text) => text.trimEnd(),
  "a final Ctrl-Z": (text) => `${text}\x1a`,
  "a Ctrl-Z on the last row": (text) => `${text.trimEnd()}\x1a`,
  "blank lines around": (text) => `\n \n${text}\n\n`,
  "a blank line after every row": (text) => text.replaceAll("\n", "\n\n"),
  "trailing white space": eachLine("$& \t\u00a0"),
  indented: eachLine("    $&"),
  "a code fence": (text) => `\`\`\`text\n${text}\`\`\`\n`,
  "a title": (text) => `My puzzle input\n${text}`,
  "a title with numbers": (text) => `2024 day 6:\n\n${text}`,
  "a heading above a fence": (text) => `# Day 6 input\n\n~~~\n${text}~~~`,
};

export const GRID_FORMS = {
  ellipses: (text) => text.replaceAll("...", "…"),
  "a spreadsheet's title and empty row": (text) => `Day 6 input,,,\n,,,\n${eachLine((row) => [...row].join())(text)}`,
  ...Object.fromEntries([..." \t,;"].map((gap) => [`"${gap}" between cells`, eachLine((row) => [...row].join(gap))])),
};

export const LIST_FORMS = {
  "runs of separators": (text) => text.replaceAll(" ", " ,\t; "),
  "a spreadsheet's columns": (text) => text.replaceAll(" ", ",").replace("\n", ",\n"),
  "blank lines anywhere": (text) => text.replace("\n", "\n\n\n"),
  "lower case": (text) => text.toLowerCase(),
};

/** The name, the input, then the line, the column and the words of the error. */
export const BAD_GUARD_INPUTS = [
  ["an empty file", "", 1, 1, "empty"],
  ["only blank lines", " \n\r\n", 1, 1, "empty"],
  ["a short row", "...\n.^\n...", 2, 3, "found a row of 2 cells, expected 3 as on line 1"],
  ["a long row", "  ...\n  .^.#\n", 2, 6, "found a row of 4 cells"],
  ["a split grid", "...\n.^.\n\n...\n...", 3, 1, "splits the grid"],
  ["a grid split below its first row", "...\n\n.^.\n...", 2, 1, "splits the grid"],
  ["an unknown character", "...\n.^?", 2, 3, 'found "?", expected ".", "#" or a guard'],
  ["a fault after an ellipsis", ".....\n…?^", 2, 2, 'found "?"'],
  ["a fault between commas", ".,.,.\n.,^,?", 2, 5, 'found "?"'],
  ["a missing separator", ".,.,.\n.,^.,.", 2, 4, 'expected "," between cells'],
  ["an empty cell", ".,.,.\n.,,^", 2, 3, "empty cell"],
  ["two separators between cells", ".  ^\n.  .", 1, 2, "A separator must stand alone"],
  ["a stray quotation mark", '"^.', 1, 1, "found a quotation mark"],
  ["a look-alike", "..\n^＃", 2, 2, "U+FF03"],
  ["an escape character", "..\n^\x1b", 2, 2, "\\u001b"],
  ["a damaged first row", "..ab..\n..^...", 1, 3, 'found "a"'],
  ["two titles", "Day six\nMy input\n..^", 2, 1, 'found "M"'],
  ["no guard", "\n...\n.#.", 2, 1, "no guard"],
  ["two guards", ".^.\n..<", 2, 3, "second guard"],
  ["a solved map", "XXXX\nX.^X", 1, 1, "solved map"],
  ["a web page", "<!DOCTYPE html>\n<html><body>..^</body></html>", 1, 2, "saved web page"],
  ["a log-in notice", "Puzzle inputs differ by user.  Please log in to get your puzzle input.", 1, 1, "log-in notice"],
  ["an antenna map", "......\n.a..B.\n..a...", 2, 2, "use --program antennas"],
  ["a laser maze", "4 4\n0 0 E\n2 2 /", 3, 5, "use --program laser"],
  ["a legacy code page", Buffer.from("...\r\n.^\xa0", "latin1"), 2, 3, "save the file as UTF-8"],
  ["an open fence", "```\n.^.\n...", 1, 1, "never closed"],
  ["text after the fence", "```\n.^.\n```\n...", 4, 1, "after the closing code fence"],
  ["a list without a guard", "4 4\n", 2, 1, "expected the guard"],
  ["an obstacle in the guard's place", "4 4\n1 1 #", 2, 5, "expected N or E or S or W"],
  ["a second guard in a list", "4 4\n1 1 N\n2 2 S", 3, 5, 'found "S", expected #'],
  ["a coordinate outside", "4 3\n1 1 N\n2 3 #", 3, 3, "outside the map: y runs from 0 to 2"],
  ["a negative coordinate", "4 3\n-1 1 N", 2, 1, "outside the map"],
  ["a fraction", "4 3\n1.5 1 N", 2, 1, "expected a whole number"],
  ["a size of zero", "4 0\n1 1 N", 1, 3, "1 or more"],
  ["a field too many", "4 3\n1 1 N 9", 2, 7, "expected X Y N|E|S|W"],
  ["an obstacle on the guard", "4 3\n1 1 N\n1 1 #", 3, 1, "line 2 puts the guard"],
];
