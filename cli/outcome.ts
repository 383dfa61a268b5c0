/** How every command ends: the answer or the error, and the exit code. */
import { EXIT_CODES, ruleFor } from "../shared/contract/error-codes.js";
import type { Labelled } from "../shared/contract/program.js";
import type { Result } from "../shared/contract/result.js";
import type { Program, Selection } from "../shared/kinds/catalog.js";
import { stepError } from "../shared/kinds/puzzle/steps.js";
import { printable } from "../shared/text/printable.js";
import { note, paint, print, printJson } from "./terminal.js";

/** What `solve` and a pipeline job have in common. */
export type Outcome = Pick<Result, "status" | "answer" | "error" | "warnings"> &
  Partial<Pick<Result, "puzzle" | "options">>;

/** Returns the exit code. */
export function printOutcome(outcome: Outcome, json: boolean | undefined, described?: Labelled): number {
  const { status, error, warnings = [] } = outcome;
  if (json) printJson(outcome);
  else if (status === "succeeded") printAnswer(described ?? fieldsOf(outcome.answer));
  for (const warning of json ? [] : warnings) note(`warning: ${warning}`, "yellow");
  if (error && !json) note(`gridfan: ${error.message}`, "red");
  for (const frame of (!json && error?.stack?.match(/^ +at .*/gm)) || []) note(frame);
  if (status === "cancelled" && !json) note("gridfan: the job was cancelled", "red");
  if (status === "succeeded" || status === "running") return EXIT_CODES.answered;
  return error ? ruleFor(error).exitCode : EXIT_CODES.failed;
}

/** Undefined unless there is an answer. */
export async function describeAnswer(
  { status, answer }: Outcome,
  selection?: Selection<Program>,
): Promise<Labelled | undefined> {
  if (status !== "succeeded") return undefined;
  if (!selection?.puzzle.describe) return fieldsOf(answer);
  try {
    const entries = await selection.puzzle.describe(answer, selection.options);
    return entries.map(([label, value]) => [String(label), String(value)]);
  } catch (error) {
    throw stepError(selection.puzzle, "describe", error);
  }
}

function fieldsOf(answer: unknown): Labelled {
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
