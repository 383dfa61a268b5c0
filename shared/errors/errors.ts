/** An error has two forms: a `JobError` or an `Outage` while it is thrown, and a `Failure` when it is stored or sent. */

import type { ErrorCode } from "./codes.js";
import { withoutSecrets } from "./secrets.js";

/** A place in the input. Both numbers count from 1. */
export interface Place {
  line: number;
  column?: number;
}

/** Why a job failed. It is the `error` of a failed result. */
export interface Failure {
  /** The kind of error, such as `InvalidInput`. `docs/errors.md` lists the codes, and later releases may add more. */
  code: string;
  /** The place and the cause for people to read, with the remedy where there is one. The wording may change. */
  message: string;
  /** The line of the input that is at fault, counted from 1. */
  line?: number;
  /** The column in that line, counted from 1. */
  column?: number;
  /** If your own code threw, the stack trace with your files and lines, and none of gridfan's. */
  stack?: string;
}

/** A failure that gridfan itself makes, whose code the compiler checks. */
type OwnFailure = Failure & { code: ErrorCode };

// A user's module is bundled with its own copy of these classes, so `instanceof` would not know its errors. A
// registered symbol is the same in every copy.
const IS_JOB_ERROR = Symbol.for("gridfan.error");
/** The property of a thrown error that holds what becomes its failure's `stack`. */
export const USER_STACK = Symbol.for("gridfan.stack");

export function userStackOf(error: unknown): string | undefined {
  const stack: string | undefined = error instanceof Error ? Reflect.get(error, USER_STACK) : undefined;
  return stack && withoutSecrets(stack);
}

/** An error whose cause is known, as opposed to a bug or a fault of the network. */
export class JobError extends Error {
  override name = "JobError";
  /** The kind of error, such as `InvalidInput`. */
  readonly code: string;
  /** The line of the input that is at fault, counted from 1. */
  readonly line?: number;
  /** The column in that line, counted from 1. */
  readonly column?: number;

  constructor({ code, message, line, column, stack }: OwnFailure, options?: { cause: unknown }) {
    super(message, options);
    this.code = code;
    this.line = line;
    this.column = column;
    Object.defineProperties(this, { [IS_JOB_ERROR]: { value: true }, [USER_STACK]: { value: stack } });
  }
}

/** Bad input. Throw it from one of your steps, with the place at fault where there is one. */
export class InputError extends JobError {
  override name = "InputError";

  constructor(reason: string, place?: Place, code: "InvalidInput" | "LimitExceeded" = "InvalidInput") {
    const column = place && (place.column ?? 1);
    const message = place ? `line ${place.line}, column ${column}: ${reason}` : reason;
    super({ code, message, line: place?.line, column });
  }
}

/** An AWS service that a job depends on. */
export type Service = "S3" | "Lambda";

/** A service does not answer, or says to come back later. That is no fault of the job, and it may pass. */
export class Outage extends Error {
  override name = "Outage";
  readonly code: ErrorCode = "Unavailable";

  constructor(
    readonly service: Service,
    /** When the first request failed, in milliseconds since 1970. */
    readonly since: number,
    readonly detail: string,
  ) {
    super(`${service} is unavailable: ${detail}`);
  }
}

export function failureOf(code: ErrorCode, message: string): Failure {
  return { code, message };
}

export function invalidRequest(message: string): JobError {
  return new JobError({ code: "InvalidRequest", message });
}

export function inputChanged(file?: string): JobError {
  const what = file === undefined ? "the input" : `the file ${JSON.stringify(file)}`;
  const message = `${what} was overwritten or deleted while it was read; its new version is a job of its own`;
  return new JobError({ code: "InputChanged", message });
}

export function isJobError(error: unknown): error is JobError {
  return error instanceof Error && IS_JOB_ERROR in error;
}

/** Whether a failure or a thrown error has one of these codes. Use it in place of `===`, which lets a typo compile. */
export function hasCode(subject: unknown, ...codes: ErrorCode[]): boolean {
  if (subject instanceof Error && !isJobError(subject)) return false;
  return codes.some((code) => code === (subject as Partial<Failure> | undefined)?.code);
}

/** Turns anything that was thrown into the form that is stored and sent. */
export function toFailure(error: unknown): Failure {
  if (error instanceof Outage) return failureOf(error.code, error.message);
  if (!isJobError(error)) return failureOf("InternalError", messageOf(error));
  const { code, message, line, column } = error;
  const stack = userStackOf(error);
  return { code, message, ...(line !== undefined && { line, column }), ...(stack && { stack }) };
}

/** Turns a failure back into an error to throw. It keeps its code, which may be AWS's or another release's. */
export function toError(failure: Failure, options?: { cause: unknown }): JobError {
  return new JobError(failure as OwnFailure, options);
}

export function messageOf(error: unknown): string {
  if (error instanceof Error) return error.message || error.name;
  try {
    const text = String(error);
    return text === "[object Object]" ? JSON.stringify(error) : text;
  } catch {
    return "an object that cannot be shown was thrown";
  }
}

/** The `code` of a system error, such as ENOENT. */
export function systemCode(error: unknown): unknown {
  return error instanceof Error && "code" in error ? error.code : undefined;
}
