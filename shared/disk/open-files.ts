import { JobError, systemCode } from "../errors/errors.js";

/** Running out of file descriptors says nothing about the file that was to be opened. Any other error gives undefined. */
export function asTooManyOpenFiles(error: unknown): JobError | undefined {
  if (systemCode(error) !== "EMFILE" && systemCode(error) !== "ENFILE") return undefined;
  const message =
    "too many files and connections are open at once; raise the limit (see ulimit -n), or lower atOnce or --concurrency";
  return new JobError({ code: "TooManyOpenFiles", message });
}
