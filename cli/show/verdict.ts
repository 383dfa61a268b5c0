/** How every command ends: the answer or the error, and the exit code. */

import type { Labelled } from "../../shared/contract/program.js";
import { stepError } from "../../shared/contract/program.js";
import type { Result } from "../../shared/contract/result.js";
import { EXIT_CODES, ruleFor } from "../../shared/errors/codes.js";
import type { Selection } from "../../shared/kinds/kind.js";
import { printable } from "../../shared/wording/printable.js";
import { note, paint, print, printJson } from "./terminal.js";

/** The part of a result that `solve` has too, which runs no job. */
export type Verdict = Pick<Result, "status" | "answer" | "error" | "warnings"> &
  Partial<Pick<Result, "program" | "puzzle" | "options">> & {
    /** The folder that a batch's output has been written to. */
    out?: string;
  };

/** Prints the verdict, and returns its exit code. `described` is the answer as `describeAnswer` words it. */
export function printVerdict(verdict: Verdict, json: boolean | undefined, described?: Labelled): number {
  const { status, error } = verdict;
  if (json) printJson(verdict);
  else printForPeople(verdict, described);
  if (status === "succeeded" || status === "running") return EXIT_CODES.answered;
  return error ? ruleFor(error).exitCode : EXIT_CODES.failed;
}

/** Words an answer for people, through the program's `describe` if it has one. Without an answer it gives nothing. */
export async function describeAnswer(
  { status, answer }: Verdict,
  selection?: Selection,
): Promise<Labelled | undefined> {
  if (status !== "succeeded") return undefined;
  if (!selection?.program.describe) return fieldsOf(answer);
  try {
    const entries = await selection.program.describe(answer, selection.options);
    if (!Array.isArray(entries) || !entries.every(Array.isArray)) {
      throw new Error("it must return a list of [label, value] pairs");
    }
    return entries.map(([label, value]) => [String(label), String(value)]);
  } catch (error) {
    throw stepError(selection.program, "describe", error);
  }
}

export function printWarnings({ warnings = [] }: Pick<Verdict, "warnings">): void {
  for (const warning of warnings) note(`warning: ${warning}`, "yellow");
}

function printForPeople({ status, answer, error, warnings, out }: Verdict, described?: Labelled): void {
  if (status === "succeeded") printAnswer(described ?? fieldsOf(answer));
  printWarnings({ warnings });
  if (error) note(`gridfan: ${error.message}`, "red");
  for (const frame of error?.stack?.match(/^ +at .*/gm) ?? []) note(frame);
  if (status === "cancelled") note("gridfan: the job was cancelled", "red");
  if (out)
    note(
      status === "succeeded"
        ? `the output is in ${out}`
        : `the output so far is in ${out}, where failed.jsonl lists any failed items`,
    );
}

/** One line for each field of an answer that is an object, or a single line for any other answer. */
function fieldsOf(answer: unknown): Labelled {
  const fields = typeof answer === "object" && answer !== null && !Array.isArray(answer) ? answer : { answer };
  // A field that is undefined is left out, as it is from the answer's JSON.
  return Object.entries(fields)
    .filter(([, value]) => value !== undefined)
    .map(([name, value]) => [name, typeof value === "string" ? value : JSON.stringify(value)]);
}

function printAnswer(entries: Labelled): void {
  const width = entries.reduce((most, [label]) => Math.max(most, label.length), 0) + 2;
  const lines = entries.map(([label, value]) =>
    value.includes("\n")
      ? [`${label}:`, ...value.split("\n").map((line) => `  ${line}`)].map(printable).join("\n")
      : printable(`${label}:`.padEnd(width)) + paint("stdout", "bold", printable(value)),
  );
  print(lines.join("\n"));
}
