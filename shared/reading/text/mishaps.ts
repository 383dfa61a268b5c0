/** Files that people save by mistake in place of their input, known by how they start. */

const MISHAPS: [RegExp, string][] = [
  [/please log in|puzzle inputs differ/i, "This looks like a log-in notice; download the input again while logged in"],
  [/<(!doctype|html|head|body|pre)\b/i, "This looks like a saved web page; save the raw input instead"],
  [
    /^\s*(\d{3}:? )?(not found|bad request|unauthorized|forbidden|internal server error)/i,
    "This looks like a failed download's error page",
  ],
  [/^\{\\rtf|^%PDF/, "This looks like a document; save it as plain text"],
  // biome-ignore lint/suspicious/noControlCharactersInRegex: these are the signatures of zip and gzip
  [/^PK\x03\x04|^\x1f\ufffd/, "This looks like an archive or an office file; unpack it or save it as plain text"],
];

/** What a text that starts like this probably is, and what to do about it. */
export function mishapOf(start: string): string | undefined {
  return MISHAPS.find(([pattern]) => pattern.test(start))?.[1];
}
