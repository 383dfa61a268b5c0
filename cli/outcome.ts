/** How every command ends: the answer or the error, and the exit code. */
import type { Selection } from "../shared/contract/catalog.js";
import type { Result } from "../shared/contract/result.js";
import { runStep } from "../shared/contract/steps.js";
import { isUsersFault } from "../shared/errors.js";
import { printable } from "../shared/text/printable.js";
import { note, paint, print, printJson } from "./terminal.js";

/** What `solve` and a pipeline job have in common. */
export type Outcome = Pick<Result, "status" | "answer" | "error" | "warnings"> &
  Partial<Pick<Result, "puzzle" | "options">>;

export const INTERRUPTED = 130;

/** Returns the exit code. */
export function printOutcome(outcome: Outcome, json: boolean | undefined, selection?: Selection): number {
  const { status, error, warnings = [] } = outcome;
  if (json) printJson(outcome);
  else if (status === "succeeded") printAnswer(describeAnswer(outcome.answer, selection));
  for (const warning of json ? [] : warnings) note(`warning: ${warning}`, "yellow");
  if (error && !json) note(`gridfan: ${error.message}`, "red");
  if (status === "cancelled" && !json) note("gridfan: the job was cancelled", "red");
  if (status === "succeeded" || status === "running") return 0;
  return error && isUsersFault(error) ? 2 : 1;
}

export function describeAnswer(answer: unknown, selection?: Selection): [label: string, value: string][] {
  if (selection?.puzzle.describe) {
    const { puzzle, options } = selection;
    const describe = () =>
      puzzle.describe?.(answer, options).map(([label, value]): [string, string] => [String(label), String(value)]);
    return runStep(puzzle, "describe", describe) ?? [];
  }
  const fields = typeof answer === "object" && answer !== null && !Array.isArray(answer) ? answer : { answer };
  return Object.entries(fields).map(([name, value]) => [
    name,
    typeof value === "string" ? value : JSON.stringify(value),
  ]);
}

function printAnswer(entries: [label: string, value: string][]): void {
  const width = entries.reduce((most, [label]) => Math.max(most, label.length), 0) + 2;
  const lines = entries.map(([label, value]) =>
    value.includes("\n")
      ? [`${label}:`, ...value.split("\n").map((line) => `  ${line}`)].map(printable).join("\n")
      : printable(`${label}:`.padEnd(width)) + paint("stdout", "bold", printable(value)),
  );
  print(lines.join("\n"));
}
