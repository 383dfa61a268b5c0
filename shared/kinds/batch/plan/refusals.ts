/** A job may go on with an output only if it means the same items as the jobs before it. Each refusal names the ways on. */

import { invalidRequest, JobError } from "../../../errors/errors.js";
import type { ReadSettings } from "../../../reading/settings.js";
import type { FileInfo } from "../../../reading/sources/input-file.js";
import type { Basis } from "../../../stages/items/memory/change.js";
import { describeOrigin, type FileSource, isInS3 } from "../../../stages/items/memory/known-files.js";
import type { OutputState } from "../../../stages/items/memory/state.js";
import { formatCount } from "../../../wording/counts.js";
import { printable, quote } from "../../../wording/printable.js";
import type { AnyBatch } from "../definition.js";

const MAX_FILES_NAMED = 100;

type FixedField = Exclude<keyof ReadSettings, "columns"> | "name" | "output" | "fields" | "key";

/** The fields that say what an item and a record are. One that has its default is left out, whether or not it is given. */
export function settingsOf(batch: AnyBatch): Basis["settings"] {
  const { name, split, skip, header, at, delimiter, quote: hasQuotes, encoding, output, fields, key } = batch;
  const isCsv = split === "csv";
  const encodingName = encoding === "binary" ? encoding : new TextDecoder(encoding).encoding;
  const settings: Record<FixedField, unknown> = {
    name,
    split: split === "lines" ? undefined : split,
    skip: skip || undefined,
    header: header === isCsv ? undefined : header,
    at: split === "json" && at !== undefined ? [at].flat() : undefined,
    delimiter: isCsv ? delimiter : undefined,
    quote: isCsv && hasQuotes === false ? false : undefined,
    encoding: encodingName === "utf-8" ? undefined : encodingName,
    output: output === "jsonl" ? undefined : output,
    fields,
    key: key && true,
  };
  const given = Object.entries(settings).filter(([, value]) => value !== undefined);
  return Object.fromEntries(
    given.map(([field, value]) => [field, value instanceof RegExp ? String(value) : JSON.stringify(value)]),
  );
}

export function refuseOtherSettings(batch: AnyBatch, { settings: earlier }: Basis, output: string): void {
  const now = settingsOf(batch);
  const differing = Object.keys({ ...earlier, ...now }).filter((field) => earlier[field] !== now[field]);
  if (differing.length === 0) return;
  const describeField = (field: string, value: string | undefined): string => {
    if (field === "key") return value ? "a key" : "no key";
    return value ? `${field}: ${printable(value)}` : `the default ${field}`;
  };
  const [was, is] = [earlier, now].map((settings) =>
    differing.map((field) => describeField(field, settings[field])).join(" and "),
  );
  throw invalidRequest(
    `${output} was made by a batch with ${was}, and this one has ${is}; change that back, or begin a new output with another --into`,
  );
}

/** Without a key an item is known only by its place, so one in a changed or moved file cannot be told from a new one. */
export function refuseChangedFiles(
  state: OutputState,
  { files, sources }: { files: readonly FileInfo[]; sources: readonly FileSource[] },
  output: string,
): void {
  const { undone } = state;
  const inInput = new Set(sources.map(({ origin }) => origin));
  // Files without items, such as the exports of two quiet days, may well be alike.
  const absent = state.files.current.filter(
    (file) => !inInput.has(file.origin) && !isInS3(file) && (file.items > 0 || undone.has(file)),
  );
  const absentByContent = new Map(absent.map((file) => [file.version, file]));
  const faults = sources.flatMap((source, index) => {
    if (state.files.find(source)) return [];
    const name = quote(files[index].name, 200);
    if (state.files.latestOf(source)?.items) return `${name} has changed since some of its items were done`;
    const twin = isInS3(source) ? undefined : absentByContent.get(source.version);
    if (!twin) return [];
    return `${name}, at ${quote(describeOrigin(source.origin), 200)}, has the content of ${quote(describeOrigin(twin.origin), 200)} and may have been moved`;
  });
  if (faults.length === 0) return;
  const more =
    faults.length > MAX_FILES_NAMED ? [`so have ${formatCount(faults.length - MAX_FILES_NAMED)} more files`] : [];
  const problem = [...faults.slice(0, MAX_FILES_NAMED), ...more].join("; ");
  const them = faults.length > 1 ? "them" : "it";
  const remedy = `Restore ${them}, with the same path from the working directory, or leave ${them} out with --exclude, or put the corrected rows in a file of their own, or begin a new output with a key`;
  const message = `${problem}. Without a key, ${output} cannot tell which items it has. ${remedy}`;
  throw new JobError({ code: "InputChanged", message });
}
