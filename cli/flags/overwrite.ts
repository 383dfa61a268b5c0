import { existsSync, fstatSync, realpathSync, statSync } from "node:fs";
import { resolve, sep } from "node:path";
import { invalidRequest } from "../../shared/errors/errors.js";
import { checkItemSettings, factsOf } from "../../shared/kinds/catalog.js";
import { STANDARD_INPUT } from "../../shared/reading/sources/whole-file.js";
import { quote } from "../../shared/wording/printable.js";
import type { Flags } from "./arguments.js";

/** Throws if the report would be written over the input, under whatever name the two are given. */
export function refuseToOverwrite(file: string, report: string | undefined): void {
  if (!report || !existsSync(report) || (file !== STANDARD_INPUT && !existsSync(file))) return;
  const [input, output] = [file === STANDARD_INPUT ? fstatSync(0) : statSync(file), statSync(report)];
  if (input.isFile() && input.dev === output.dev && input.ino === output.ino) {
    throw invalidRequest(`--report ${quote(report, 200)} would overwrite the input; name another file`);
  }
}

/** Call it for a program that is no batch. */
export function refuseOutputFlags(flags: Flags, name: string): void {
  const { out, overwrite } = flags;
  checkItemSettings(name, factsOf(undefined), flags);
  if (out || overwrite)
    throw invalidRequest(`--${out ? "out" : "overwrite"} is for the output of a batch, and ${name} is none`);
}

/** Throws if an input lies within a batch's output folder, where it could be replaced, or be joined by the output. */
export function refuseOutputOverInput(paths: readonly string[], { out, overwrite }: Flags, name: string): void {
  const dir = out ?? (overwrite ? `${name}-output` : undefined);
  if (dir === undefined || !existsSync(dir)) return;
  const realPathOf = (path: string): string => (existsSync(path) ? realpathSync(path) : resolve(path));
  const inside = paths.find(
    (path) => path !== STANDARD_INPUT && `${realPathOf(path)}${sep}`.startsWith(`${realPathOf(dir)}${sep}`),
  );
  if (inside === undefined) return;
  throw invalidRequest(
    `the input ${quote(inside, 200)} lies in the output folder ${quote(dir, 200)}; give --out another folder`,
  );
}
