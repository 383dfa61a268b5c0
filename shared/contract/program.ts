/** What every kind of job asks of the code that a user writes for it. */

import { invalidRequest, isJobError, JobError, messageOf, systemCode, userStackOf } from "../errors/errors.js";
import { withoutSecrets } from "../errors/secrets.js";
import type { BatchAnswer } from "./items.js";

/** For each option, its allowed values with the default first, or the default alone if any text will do. */
export type OptionSpec = Readonly<Record<string, string | readonly string[]>>;

/** The value of each option, as a job's steps get them. */
export type Options<Spec extends OptionSpec = OptionSpec> = {
  readonly [Name in keyof Spec]: Spec[Name] extends readonly (infer Value)[] ? Value : string;
};

/** Options as a caller gives them. Each value becomes text, and one that is left out gets its default. */
export type GivenOptions = Readonly<Record<string, string | number | boolean | undefined>>;

/** An answer as people read it: one label and one value for each line. */
export type Labelled = [label: string, value: string][];

/** The code that a job runs: a puzzle, a scan or a batch. These are the fields that every kind has. */
export interface Program {
  readonly name: string;
  readonly options?: OptionSpec;
  describe?(answer: unknown, options: Options): Labelled | Promise<Labelled>;
}

/** The type of the answer of a program of any kind. Each case knows its kind by the step that makes the answer. */
export type AnswerOfProgram<P> = P extends { reduce(...args: never[]): infer Answer }
  ? Answer
  : P extends { finish?(...args: never[]): infer Answer; merge: unknown }
    ? Awaited<Answer>
    : P extends { each: unknown } | { eachGroup: unknown }
      ? BatchAnswer
      : unknown;

/** The type of the records of a batch. Rows of CSV are read back as strings. */
export type RecordOfProgram<P> = P extends { readonly name: string; readonly output?: infer Format }
  ? [Format] extends ["csv"]
    ? Record<string, string>
    : RecordOfStep<P>
  : unknown;

type RecordOfStep<P> = P extends { each(...args: never[]): infer Returned }
  ? RecordOfEach<Awaited<Returned>>
  : P extends { eachGroup(...args: never[]): infer Returned }
    ? RecordOfGroup<Awaited<Returned>>
    : unknown;

/** The type of the records, by what `each` returns. */
export type RecordOfEach<Returned> = Exclude<
  Returned extends Iterator<infer Yielded>
    ? Yielded
    : Returned extends AsyncIterator<infer Yielded>
      ? Yielded
      : Returned,
  undefined
>;

/** The same for `eachGroup`. An entry that is an `Error` has a `stack`, which tells it from a record with a `message`. */
export type RecordOfGroup<Returned> = Returned extends readonly (infer Entry)[] ? WithoutErrors<Entry> : unknown;

type WithoutErrors<Entry> = Entry extends undefined
  ? never
  : keyof Error extends keyof Entry
    ? Entry extends Error
      ? never
      : Entry
    : Entry;

// Names travel as folders and as S3 metadata, which is lower case.
const NAME = /^[a-z][a-z0-9-]*$/;
const NAME_RULE = "lower-case letters, digits and hyphens, starting with a letter";

/** Throws an `InvalidRequest` unless the value is an object with a valid name and valid options. */
export function checkProgram(value: unknown): asserts value is Record<string, unknown> {
  if (typeof value !== "object" || value === null) {
    throw invalidRequest(
      "expected a puzzle, a scan or a batch; write: export default definePuzzle({ name, parse, plan, solve, reduce }), defineScan({ name, map, merge }) or defineBatch({ name, each })",
    );
  }
  const program = value as Record<string, unknown>;
  if (typeof program.name !== "string" || !NAME.test(program.name)) {
    throw invalidRequest(`a puzzle, a scan or a batch needs a name of ${NAME_RULE}`);
  }
  for (const [name, spec] of Object.entries(program.options ?? {})) {
    const values: unknown[] = [spec].flat();
    if (!NAME.test(name) || values.length === 0 || values.some((entry) => typeof entry !== "string")) {
      throw invalidRequest(`the option "${name}" needs a name of ${NAME_RULE}, and a string or a list of strings`);
    }
  }
}

/** Throws an `InvalidRequest` unless each of the named steps is a function. */
export function checkSteps(program: Record<string, unknown>, steps: readonly string[]): void {
  const missing = steps.find((step) => typeof program[step] !== "function");
  if (missing) throw invalidRequest(`${program.name}'s "${missing}" must be a function`);
}

/** The error to give when a step of a program throws. An `InputError`, and any other with a code, keeps that. */
export function stepError({ name }: Pick<Program, "name">, step: string, thrown: unknown): JobError {
  if (isJobError(thrown)) return Object.assign(thrown, { message: withoutSecrets(thrown.message) });
  const message = `${name}'s ${step} failed: ${withoutSecrets(messageOf(thrown) + causeOf(thrown))}`;
  return new JobError({ code: "PuzzleError", message, stack: userStackOf(thrown) }, { cause: thrown });
}

/** `fetch` says only "fetch failed", and has the reason in its error's cause. */
function causeOf(thrown: unknown): string {
  const cause = thrown instanceof Error ? thrown.cause : undefined;
  return cause instanceof Error ? ` (${cause.message || systemCode(cause) || cause.name})` : "";
}
