/** A mistyped setting, such as `headers`, would otherwise be ignored in silence, and change the answer. */

import { closest, distance } from "fastest-levenshtein";
import type { Program } from "../contract/program.js";
import type { ReadSettings } from "../reading/settings.js";
import { READ_SETTINGS, settingsWithoutEffect } from "../reading/settings.js";
import { quote } from "../wording/printable.js";

/** One warning for each field of a scan or a batch that has no effect. `ownFields` are those of its kind alone. */
export function warningsAboutFields(program: Program & ReadSettings, ownFields: readonly string[]): string[] {
  const known = ["name", "options", ...ownFields, ...READ_SETTINGS];
  const unknown = Object.keys(program)
    .filter((field) => !known.includes(field))
    .map((field) => `gridfan does not know ${program.name}'s field ${quote(field)}; ${hintFor(field, known)}`);
  const inVain = settingsWithoutEffect(program).map(
    ([field, splits]) => `${program.name}'s field "${field}" has no effect without split: "${splits.join('" or "')}"`,
  );
  return [...unknown, ...inVain];
}

function hintFor(field: string, known: readonly string[]): string {
  const nearest = closest(field, known);
  return distance(field, nearest) <= field.length / 2 ? `did you mean "${nearest}"?` : `it knows ${known.join(", ")}`;
}
