import { defineScan } from "gridfan";

const PRIME = 67_108_859;

/** A polynomial in the lines, so that one that is lost, repeated, changed or out of order gives another value. */
export function checksumOf(lines) {
  let [hash, scale] = [0, 1];
  for (const line of lines) {
    let own = 7;
    for (let at = 0; at < line.length; at++) own = (own * 31 + line.charCodeAt(at)) % PRIME;
    [hash, scale] = [(hash * 8191 + own) % PRIME, (scale * 8191) % PRIME];
  }
  return { hash, scale, lines: lines.length };
}

export default defineScan({
  name: "checksum",
  map: async (block) => checksumOf(block.lines().map((line) => `${block.file}|${block.header}|${line}`)),
  merge: (a, b) => ({
    hash: (a.hash * b.scale + b.hash) % PRIME,
    scale: (a.scale * b.scale) % PRIME,
    lines: a.lines + b.lines,
  }),
});
