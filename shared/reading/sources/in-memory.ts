import { sha256 } from "../../contract/digest.js";
import type { InputFile } from "./input-file.js";
import { checkFileCount, inNameOrder } from "./input-file.js";

/** The content of a file, as text or as bytes. */
export type FileContent = string | Uint8Array;

/** Makes input files of contents that are at hand, given by their names. */
export function filesInMemory(contents: Readonly<Record<string, FileContent>>): InputFile[] {
  const files = Object.entries(contents).map(([name, content]): InputFile => {
    const bytes = typeof content === "string" ? new TextEncoder().encode(content) : content;
    let digest: string | undefined;
    return {
      name,
      size: bytes.length,
      async *read(start, end) {
        yield bytes.subarray(start, end);
      },
      readAll: async () => bytes,
      contentId: () => (digest ??= sha256(bytes)),
      share: () => ({ name, bytes }),
    };
  });
  checkFileCount(files.length);
  return inNameOrder(files);
}
