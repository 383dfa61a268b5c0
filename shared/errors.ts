/** A place in the input. Both numbers are 1-based. */
export interface Place {
  line: number;
  column?: number;
}

/** The `error` of a failed result. */
export interface Failure {
  code: string;
  message: string;
  line?: number;
  column?: number;
  /** Where an error in a user's code was thrown: its frames alone, with their own files and lines. */
  stack?: string;
}

// A puzzle module is bundled with its own copy of these classes, so `instanceof` cannot tell them apart from others.
const BRAND = Symbol.for("gridfan.error");
/** The field of an error that has a failure's `stack`. */
export const USER_STACK = Symbol.for("gridfan.stack");

export function userStackOf(error: unknown): string | undefined {
  return error instanceof Error ? Reflect.get(error, USER_STACK) : undefined;
}

/** A failure with a known cause, which a second attempt would only repeat. */
export class JobError extends Error {
  override name = "JobError";
  readonly code: string;
  readonly line?: number;
  readonly column?: number;

  constructor({ code, message, line, column, stack }: Failure, options?: { cause: unknown }) {
    super(message, options);
    this.code = code;
    this.line = line;
    this.column = column;
    Object.defineProperties(this, { [BRAND]: { value: true }, [USER_STACK]: { value: stack } });
  }
}

/** Bad input. Throw it from a puzzle's step, with the place at fault where there is one. */
export class InputError extends JobError {
  override name = "InputError";

  constructor(reason: string, place?: Place, code: "InvalidInput" | "LimitExceeded" = "InvalidInput") {
    const column = place && (place.column ?? 1);
    const message = place ? `line ${place.line}, column ${column}: ${reason}` : reason;
    super({ code, message, line: place?.line, column });
  }
}

export type Service = "S3" | "Lambda";

/** A service does not answer, or says to come back later. That is no fault of a job, and it may pass. */
export class Outage extends Error {
  override name = "Outage";
  readonly code = "Unavailable";

  constructor(
    readonly service: Service,
    /** When it was first met, in milliseconds since 1970. */
    readonly since: number,
    readonly detail: string,
  ) {
    super(`${service} is unavailable: ${detail}`);
  }
}

export function invalidRequest(message: string): JobError {
  return new JobError({ code: "InvalidRequest", message });
}

export function isJobError(error: unknown): error is JobError {
  return error instanceof Error && BRAND in error;
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message || error.name : String(error);
}

/** The `code` of a system error, such as ENOENT. */
export function systemCode(error: unknown): unknown {
  return error instanceof Error && "code" in error ? error.code : undefined;
}

export function toFailure(error: unknown): Failure {
  if (error instanceof Outage) return { code: error.code, message: error.message };
  if (!isJobError(error)) return { code: "InternalError", message: messageOf(error) };
  const { code, message, line, column } = error;
  const stack = userStackOf(error);
  return { code, message, ...(line !== undefined && { line, column }), ...(stack && { stack }) };
}

/** Whether the user must change the input or the request, as opposed to running the job again. */
export function isUsersFault({ code }: Failure): boolean {
  return ["InvalidInput", "LimitExceeded", "InvalidRequest", "InputNotFound"].includes(code);
}

export function inputChanged(file?: string): JobError {
  const what = file === undefined ? "the input" : `the file ${JSON.stringify(file)}`;
  const message = `${what} was overwritten or deleted while the job ran; a new upload has a job of its own`;
  return new JobError({ code: "InputChanged", message });
}
