/** Checks a batch's fields. The types refuse most of the same mistakes, but nothing checks those when a module is run. */

import { checkProgram, checkSteps } from "../../contract/program.js";
import { invalidRequest } from "../../errors/errors.js";
import { checkReadSettings } from "../../reading/settings.js";
import { formatCount } from "../../wording/counts.js";

/** The fields of a batch besides its name, its options and how it reads. */
export const BATCH_FIELDS = [
  "each",
  "eachGroup",
  "groupSize",
  "key",
  "atOnce",
  "perSecond",
  "retries",
  "lineNumbers",
  "output",
  "fields",
  "escapeFormulas",
];

const MAX_AT_ONCE = 1000;
const MAX_RETRIES = 10;
/** All items that a solver has under way may fail, and its reply must have room for their errors. */
const MAX_ITEMS_UNDER_WAY = 5000;

type Fields = Record<string, unknown>;

/** Throws an `InvalidRequest` that says what is wrong, unless the value is a well-formed batch. */
export function checkBatch(value: unknown): void {
  checkProgram(value);
  checkSteps(value, [value.eachGroup === undefined ? "each" : "eachGroup"]);
  checkReadSettings(value, "a batch");
  checkEachField(value);
  const fault = faultOfSteps(value) ?? faultOfOutput(value);
  if (fault) throw invalidRequest(fault);
}

function checkEachField(batch: Fields): void {
  const check = (name: string, isValid: boolean, rule: string): void => {
    if (batch[name] !== undefined && !isValid) throw invalidRequest(`a batch's "${name}" must be ${rule}`);
  };
  const checkCount = (name: string, least: number, most: number): void => {
    const count = batch[name];
    const isInRange = typeof count === "number" && Number.isInteger(count) && least <= count && count <= most;
    check(name, isInRange, `a whole number from ${least} to ${most}`);
  };
  const { key, perSecond, output, fields } = batch;
  check("key", typeof key === "function", "a function, such as (row) => row.order");
  checkCount("atOnce", 1, MAX_AT_ONCE);
  checkCount("groupSize", 1, MAX_ITEMS_UNDER_WAY);
  checkCount("retries", 0, MAX_RETRIES);
  const isRate = typeof perSecond === "number" && Number.isFinite(perSecond) && perSecond > 0;
  check("perSecond", isRate, "a number above 0, such as 20, or 0.5 for a call every two seconds");
  check("output", output === "jsonl" || output === "text" || output === "csv", '"jsonl", "text" or "csv"');
  check("fields", isListOfNames(fields), 'a list of different names, such as ["file", "line"]');
  for (const name of ["lineNumbers", "escapeFormulas"]) check(name, typeof batch[name] === "boolean", "true or false");
  check(
    "lineNumbers",
    !batch.lineNumbers || batch.split !== "parquet",
    'left out, since Parquet has "row" and no lines',
  );
}

function isListOfNames(value: unknown): boolean {
  if (!Array.isArray(value) || value.length === 0) return false;
  return value.every((name) => typeof name === "string" && name !== "") && new Set(value).size === value.length;
}

function faultOfSteps({ each, eachGroup, groupSize, atOnce = 1 }: Fields): string | undefined {
  if (eachGroup === undefined) {
    if (groupSize === undefined) return undefined;
    return 'a batch\'s "groupSize" is for "eachGroup"; write eachGroup(items) in place of each(item), or remove it';
  }
  if (each !== undefined) return 'a batch has "each" or "eachGroup", and not both; remove one of them';
  if (groupSize === undefined) return 'a batch with "eachGroup" needs "groupSize"; give the most items for one call';
  if (Number(groupSize) * Number(atOnce) <= MAX_ITEMS_UNDER_WAY) return undefined;
  return `a batch's "groupSize" times its "atOnce" may be at most ${formatCount(MAX_ITEMS_UNDER_WAY)}; lower one of them`;
}

function faultOfOutput(batch: Fields): string | undefined {
  if (batch.output === "csv") {
    return batch.fields
      ? undefined
      : 'a batch with output: "csv" needs "fields"; list the columns, as in ["file", "line"]';
  }
  const stray = ["fields", "escapeFormulas"].find((name) => batch[name] !== undefined);
  return stray && `a batch's "${stray}" is for CSV; add output: "csv", or remove it`;
}
