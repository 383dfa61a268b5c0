/** Every error code that gridfan gives. `docs/errors.md` says what each means, and a test keeps the two in step. */

/** How gridfan itself tries again after an error, before it lets the error end the job. */
export type Retry = "no" | "by a new attempt" | "after the outage" | "after a handover" | "by a waiting client";

export const EXIT_CODES = { answered: 0, failed: 1, badInput: 2, interrupted: 130 } as const;

interface ErrorRule {
  exitCode: number;
  retry: Retry;
}

const { failed, badInput, interrupted } = EXIT_CODES;

export const ERROR_CODES = {
  InvalidInput: { exitCode: badInput, retry: "no" },
  InvalidRequest: { exitCode: badInput, retry: "no" },
  OtherJob: { exitCode: badInput, retry: "no" },
  InputNotFound: { exitCode: badInput, retry: "no" },
  InputArchived: { exitCode: badInput, retry: "no" },
  LimitExceeded: { exitCode: badInput, retry: "no" },

  PuzzleError: { exitCode: failed, retry: "no" },
  ChunkFailed: { exitCode: failed, retry: "no" },
  NoProgress: { exitCode: failed, retry: "no" },
  CostLimit: { exitCode: failed, retry: "no" },
  HandoverLimit: { exitCode: failed, retry: "by a waiting client" },
  RecursiveInvocation: { exitCode: failed, retry: "no" },
  InputChanged: { exitCode: failed, retry: "no" },
  Superseded: { exitCode: failed, retry: "no" },
  CodeChanged: { exitCode: failed, retry: "after a handover" },
  CodeNotLoaded: { exitCode: failed, retry: "no" },

  ItemsFailed: { exitCode: failed, retry: "no" },
  OutputBusy: { exitCode: failed, retry: "no" },
  InvalidOutput: { exitCode: failed, retry: "no" },
  ItemTimedOut: { exitCode: failed, retry: "no" },
  ItemCrashed: { exitCode: failed, retry: "no" },

  Unavailable: { exitCode: failed, retry: "after the outage" },
  Throttled: { exitCode: failed, retry: "no" },
  AccessDenied: { exitCode: failed, retry: "no" },
  PermanentRedirect: { exitCode: failed, retry: "no" },
  InvalidRange: { exitCode: failed, retry: "no" },
  ChecksumMismatch: { exitCode: failed, retry: "by a new attempt" },
  DiskFull: { exitCode: failed, retry: "no" },
  TooManyOpenFiles: { exitCode: failed, retry: "no" },
  FunctionError: { exitCode: failed, retry: "no" },
  OrchestratorFailed: { exitCode: failed, retry: "no" },

  Expired: { exitCode: failed, retry: "no" },
  UnreadableRecord: { exitCode: failed, retry: "no" },
  InternalError: { exitCode: failed, retry: "by a new attempt" },
  Interrupted: { exitCode: interrupted, retry: "no" },
} as const satisfies Record<string, ErrorRule>;

export type ErrorCode = keyof typeof ERROR_CODES;

/** A failure may also carry a code of AWS's own, such as `NoSuchBucket`, or one of a later release. */
const ANY_OTHER_CODE: ErrorRule = { exitCode: failed, retry: "no" };

export function ruleFor({ code }: { code: string }): ErrorRule {
  return Object.hasOwn(ERROR_CODES, code) ? ERROR_CODES[code as ErrorCode] : ANY_OTHER_CODE;
}
