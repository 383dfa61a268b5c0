/** Finds the columns that a module names among those of a CSV or Parquet file. */

import { quote } from "../wording/printable.js";
import { badFile } from "./sources/input-file.js";

const MAX_NAMES_LISTED = 40;

/** The places among a file's names that a column may mean. Letter case counts only if that tells two of them apart. */
export function fieldsNamed(names: readonly string[], column: string): number[] {
  const fieldsLike = (normalize: (name: string) => string): number[] => {
    const wanted = normalize(column);
    const fields: number[] = [];
    for (let field = 0; field < names.length; field++) if (normalize(names[field]) === wanted) fields.push(field);
    return fields;
  };
  const exact = fieldsLike((name) => name.trim());
  return exact.length > 0 ? exact : fieldsLike(foldName);
}

/** Two names that are alike in this form may mean the same column. */
export function foldName(name: string): string {
  return name.trim().normalize().toLowerCase();
}

export function missingColumns(names: readonly string[], columns: readonly string[]): string[] {
  return columns.filter((column) => fieldsNamed(names, column).length === 0);
}

export function checkHasColumns(names: readonly string[], columns: readonly string[], place: string): void {
  const missing = missingColumns(names, columns);
  if (missing.length > 0) throw badFile(place, describeMissing(missing, names));
}

export function describeMissing(missing: readonly string[], names: readonly string[]): string {
  return `there is no column ${listOf(missing)}; the file's columns are ${listOf(names)}`;
}

function listOf(names: readonly string[]): string {
  const listed = names.slice(0, MAX_NAMES_LISTED).map((name) => quote(name));
  return listed.join(", ") + (names.length > listed.length ? ` and ${names.length - listed.length} more` : "");
}
