/**
 * Spells out control and invisible characters, so that users' text cannot move a cursor or pose as another line.
 * The escapes are JSON's, so JSON on one line stays JSON.
 */
export function printable(text: string): string {
  if (!/[^ -~]/.test(text)) return text;
  const escaped = (unit: string): string => `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`;
  return text.replace(/[\p{Cc}\p{Cf}\p{Cs}\p{Zl}\p{Zp}]/gu, (character) => character.split("").map(escaped).join(""));
}

/** The same for what a user's code prints, whose tabs and line ends stay. */
export function printableLines(text: string): string {
  return text.replace(/(?:[^\t\r\n]|\r(?!\n))+/g, printable);
}

/** Prepares a user's text for a message, by cutting it short, making it printable and putting it in quotes. */
export function quote(text: string, maxLength = 60): string {
  return `"${printable(shortened(text, maxLength))}"`;
}

/** Cuts a text short if it is longer than this, and then ends it with an ellipsis. */
export function shortened(text: string, maxLength: number): string {
  return text.length > maxLength ? `${text.slice(0, maxLength)}…` : text;
}

/** Names the character at an index, with its code point if it could be taken for another. */
export function characterAt(text: string, index: number): string {
  const code = text.codePointAt(index);
  if (code === undefined) return "the end of the line";
  if (code === 0x20) return "a space";
  if (code === 0x22) return "a quotation mark";
  if (code === 0x09) return "a tab";
  const quoted = quote(String.fromCodePoint(code));
  return code < 0x80 ? quoted : `${quoted} (U+${code.toString(16).toUpperCase().padStart(4, "0")})`;
}
