/** What a user's code prints in the command's own threads. */

import { withoutSecrets } from "../../shared/errors/secrets.js";
import { endWrite } from "../../shared/modules/end-write.js";
import { printableLines } from "../../shared/wording/printable.js";
import { write } from "./terminal.js";

/** Makes a `write` method for a stream. It sends text to standard error at once, with secrets hidden and control characters spelled out. */
export function writerOfUserOutput(isQuiet = false): (text: string | Uint8Array, ...rest: unknown[]) => boolean {
  const decoder = new TextDecoder();
  return (text, ...rest) => {
    const decoded = typeof text === "string" ? text : decoder.decode(text, { stream: true });
    if (!isQuiet) write("stderr", printableLines(withoutSecrets(decoded)));
    return endWrite(rest);
  };
}
