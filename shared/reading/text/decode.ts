import { InputError, type Place } from "../../errors/errors.js";
import { mishapOf } from "./mishaps.js";

/** Turns bytes into text, without a byte-order mark or a final Ctrl-Z. */
export function decode(input: Uint8Array): string {
  const encoding = encodingOf(input);
  let text: string;
  try {
    text = decodeAs(encoding, input, true);
  } catch {
    const lenient = decodeAs(encoding, input, false);
    // Saving it as UTF-8 would be bad advice for an archive, a document or another such mishap.
    const remedy = mishapOf(decodeStart(input)) ? "" : "; save the file as UTF-8";
    const reason = `found bytes that are not ${encoding.toUpperCase()} text${remedy}`;
    throw new InputError(reason, placeFinder(lenient)(lenient.indexOf("\ufffd")));
  }
  const trimmed = text.trimEnd();
  return trimmed.endsWith("\x1a") ? trimmed.slice(0, -1) : text;
}

/** The first characters of an input. Bytes that cannot be decoded become U+FFFD. */
export function decodeStart(input: Uint8Array): string {
  return decodeAs(encodingOf(input), input.subarray(0, 4096), false);
}

/** Without a byte-order mark, UTF-16 shows in the zero half of its first character. */
export function encodingOf([first, second]: Uint8Array): "utf-8" | "utf-16le" | "utf-16be" {
  if ((first === 0xff && second === 0xfe) || (first > 0 && second === 0)) return "utf-16le";
  if ((first === 0xfe && second === 0xff) || (first === 0 && second > 0)) return "utf-16be";
  return "utf-8";
}

function decodeAs(encoding: string, input: Uint8Array, fatal: boolean): string {
  const decoder = new TextDecoder(encoding, { fatal });
  if (encoding === "utf-8") return decoder.decode(input);
  // Node's UTF-16 decoder fails on a single input of 256 MiB.
  const piece = 2 ** 24;
  let text = "";
  for (let at = 0; at < input.length; at += piece) {
    text += decoder.decode(input.subarray(at, at + piece), { stream: at + piece < input.length });
  }
  return text;
}

/** Returns a function from an index in the text to its line and column. It is fastest for ascending indexes. */
export function placeFinder(text: string): (index: number) => Required<Place> {
  let [at, line, lineStart] = [0, 1, 0];
  return (index) => {
    if (index < at) [at, line, lineStart] = [0, 1, 0];
    for (; at < index; at++) {
      const endsLine = text[at] === "\n" || (text[at] === "\r" && text[at + 1] !== "\n");
      if (endsLine) [line, lineStart] = [line + 1, at + 1];
    }
    return { line, column: index - lineStart + 1 };
  };
}
