import { invalidRequest } from "../../shared/errors/errors.js";
import { MAX_INPUT_BYTES } from "../../shared/limits.js";
import { MAX_SCATTER_SIDE, scatter } from "../../shared/puzzles/guard/scatter.js";
import { gridLines, listLines, weave } from "../../shared/puzzles/guard/weave.js";
import { quote } from "../../shared/wording/printable.js";
import type { Arguments } from "../flags/arguments.js";
import { write } from "../show/terminal.js";

/** Lines are gathered up to this length before they are written, since a write for each would be slow. */
const WRITE_CHARACTERS = 2 ** 16;

/** `gridfan generate`: writes a seeded guard map to standard output. */
export async function generate({
  flags: { size = 130, seed = 1, format = "grid", kind = "weave" },
}: Arguments): Promise<number> {
  if (format !== "grid" && format !== "list")
    throw invalidRequest(`--format must be grid or list, not ${quote(format)}`);
  if (format === "grid" && size * (size + 1) > MAX_INPUT_BYTES) {
    throw invalidRequest(`a grid of side ${size} is too large to be an input; add --format list`);
  }
  if (kind !== "weave" && kind !== "scatter")
    throw invalidRequest(`--kind must be weave or scatter, not ${quote(kind)}`);
  if (kind === "scatter" && size > MAX_SCATTER_SIDE) {
    throw invalidRequest(
      `a scatter of side ${size} has too many obstacles to be an input; the most is ${MAX_SCATTER_SIDE}`,
    );
  }
  let pending = "";
  const map = kind === "weave" ? weave(size, seed) : scatter(size, seed);
  for (const line of format === "grid" ? gridLines(map) : listLines(map)) {
    pending += line;
    if (pending.length < WRITE_CHARACTERS) continue;
    write("stdout", pending);
    pending = "";
  }
  write("stdout", pending);
  return 0;
}
