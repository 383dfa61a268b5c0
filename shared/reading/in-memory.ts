import { inNameOrder, type Pieces, type ScanFile, type Source } from "./source.js";

export type Text = string | Uint8Array;

export function inMemory(contents: Readonly<Record<string, Text>>): Source<ScanFile & { bytes: Uint8Array }> {
  const files = Object.entries(contents).map(([name, text]) => {
    const bytes = typeof text === "string" ? new TextEncoder().encode(text) : text;
    return { name, size: bytes.length, bytes };
  });
  return {
    files: inNameOrder(files),
    async *read({ bytes }, start, end): Pieces {
      yield bytes.subarray(start, end);
    },
  };
}
