import type { OwnWaitSettings } from "../../client/client.js";
import { findJob } from "../../client/follow/stored-jobs.js";
import type { Input, Job, Progress } from "../../client/public-types.js";
import type { OwnStartSettings } from "../../client/start/start.js";
import { naming } from "../../shared/contract/older-names.js";
import type { Result } from "../../shared/contract/result.js";
import { EXIT_CODES } from "../../shared/errors/codes.js";
import { failureOf, hasCode, invalidRequest, isJobError, toError, toFailure } from "../../shared/errors/errors.js";
import { NO_SUCH_BUCKET } from "../../shared/jobs/bucket.js";
import { IDLE_TIMEOUT_MS, openStore } from "../../shared/jobs/store.js";
import { wayToRunAfresh } from "../../shared/jobs/variables.js";
import { quote } from "../../shared/wording/printable.js";
import type { Connection } from "../connection.js";
import { type Flags, pairsOf } from "../flags/arguments.js";
import { refuseToOverwrite } from "../flags/overwrite.js";
import { withPrograms } from "../flags/program.js";
import { interruption } from "../interruption.js";
import { noteHowToGoOn, prepareForOutput, refuseOtherJob } from "../show/batch.js";
import { showJob } from "../show/show-job.js";
import { note, print, printJson } from "../show/terminal.js";
import { printVerdict, printWarnings } from "../show/verdict.js";
import { withClient } from "../target.js";

/** What a command's operands can name. */
type NamedInput = { paths: readonly string[] } | { bucket: string; key: string } | { bucket: string; prefix: string };

/** After Ctrl-C, the command has this long to learn the job's id and to cancel the job. */
const CANCEL_TIMEOUT_MS = 10_000;

/** `gridfan run`: starts a job, follows it, and shows its result. Ctrl-C cancels the job. */
export const run = withPrograms(async (choice, { operands, flags }) => {
  const { label, into, limit, include, exclude, chunks, concurrency, detach } = flags;
  const signal = interruption();
  try {
    const settings = {
      // Without the flag no name is sent, since an object in S3 may name its own program by its folder.
      program: flags.program && choice.name,
      options: pairsOf("option", flags),
      label,
      into,
      limit,
      include,
      exclude,
      chunks,
      concurrency,
      maxCostUsd: dollarsOf(flags["max-cost"]),
    };
    const input = inputOf(operands);
    refuseS3WithoutPlace(input, flags);
    for (const path of operands) refuseToOverwrite(path, flags.report);
    if (detach && (flags.report || flags.draw)) {
      throw invalidRequest("--detach leaves before there is anything to draw; use gridfan status JOB --wait --report");
    }
    const { target, checkOutputAt, isLocal } = prepareForOutput(
      choice,
      "paths" in input ? input.paths : undefined,
      flags,
    );

    const exitCode = await withClient(target, { modules: choice.modules, purpose: "run jobs" }, async (connection) => {
      const { client, backend, display } = connection;
      if (detach && backend.type === "own runtime") {
        throw invalidRequest(
          "--detach needs a place where the job can go on: --stack, or --endpoint of a gridfan serve",
        );
      }
      signal.addEventListener("abort", () => setTimeout(client.close, CANCEL_TIMEOUT_MS).unref());
      const onlyJobId = await checkOutputAt(connection);
      const job = await start(connection, input, { ...settings, onlyJobId }, signal).catch(async (error) => {
        refuseOtherJob(error, flags, onlyJobId);
        throw await explainMissingBucket(connection, input, error);
      });

      if (detach && !signal.aborted) {
        display.stop();
        const status = await job.status();
        await noteIfReused(connection, status);
        if (flags.json) printJson(status);
        else {
          printWarnings(status);
          print(job.id);
        }
        return 0;
      }
      // With --verbose, a runtime of the command's own shows all of its functions' logs already.
      const showsLogs = !flags.quiet && !(flags.verbose && backend.type === "own runtime");
      const waiting: OwnWaitSettings = {
        onProgress: display.onProgress,
        signal,
        ...(showsLogs && { onLogs: display.onLogs }),
      };
      const result = await job.wait(waiting).catch((error) => (signal.aborted ? job.cancel() : Promise.reject(error)));
      await noteIfReused(connection, result);
      const saving = isLocal ? "always" : "if asked";
      const shown = await showJob(connection, result, flags, { choice, saving: signal.aborted ? "never" : saving });
      if (!flags.json) noteHowToGoOn(result);
      return shown;
    });
    return signal.aborted ? EXIT_CODES.interrupted : exitCode;
  } catch (error) {
    const message = "interrupted before a job could be cancelled; if the upload had ended, check gridfan status";
    const failure = signal.aborted ? failureOf("Interrupted", message) : toFailure(error);
    return printVerdict({ status: "failed", ...naming(choice.name), error: failure }, flags.json);
  }
});

function inputOf(operands: readonly string[]): NamedInput {
  if (!operands.some((operand) => operand.startsWith("s3://"))) return { paths: operands };
  if (operands.length > 1)
    throw invalidRequest("an input in S3 must be the only one; use a glob in quotes, or --include");
  const [, bucket, key = ""] = /^s3:\/\/([^/]+)(?:\/(.*))?$/s.exec(operands[0]) ?? [];
  if (!bucket) throw invalidRequest(`${quote(operands[0])} names no bucket; write s3://BUCKET/KEY`);
  return key === "" || key.endsWith("/") ? { bucket, prefix: key } : { bucket, key };
}

/** Without one of these flags the job would run in a new local runtime, whose only bucket is empty. */
function refuseS3WithoutPlace(input: NamedInput, flags: Flags): void {
  if (!("bucket" in input) || flags.stack || flags.endpoint || flags["data-dir"]) return;
  throw invalidRequest(
    "an input in S3 needs --stack NAME for a bucket on AWS, or --endpoint URL for a bucket of a gridfan serve, or --data-dir DIR for a local one",
  );
}

/** A bucket that a local runtime lacks is probably on AWS. Any other error is returned as it is. */
async function explainMissingBucket({ backend }: Connection, input: NamedInput, error: unknown): Promise<unknown> {
  if (backend.type === "stack" || !("bucket" in input) || !isJobError(error)) return error;
  if (!hasCode(error, "InputNotFound") && error.code !== NO_SUCH_BUCKET) return error;
  // The reply to a HEAD does not say whether it is the key or the bucket that is missing, but that to a listing does.
  const listing = backend
    .bucket(input.bucket)
    .list({ prefix: "", delimiter: "/" }, AbortSignal.timeout(IDLE_TIMEOUT_MS));
  const refusal = await listing.then(() => undefined, toFailure);
  if (refusal?.code !== NO_SUCH_BUCKET) return error;
  const message = `the local runtime has no bucket ${quote(input.bucket, 200)}; for a bucket on AWS, give --stack NAME instead`;
  return toError({ code: error.code, message });
}

/** Says so if the job had succeeded before this command asked for it, since its answer is then an old one. */
async function noteIfReused(
  { backend, display }: Connection,
  { jobId, reused, into, limit }: Pick<Result, "jobId" | "reused" | "into" | "limit">,
): Promise<void> {
  if (!reused) return;
  const { updatedAt } = await findJob(openStore(backend.bucket(), { ...backend, onOutage: display.onOutage }), jobId);
  display.stop();
  const when = `${new Date(updatedAt).toISOString().slice(0, 19)}Z`;
  const remedy =
    into && limit
      ? `for the next ${limit}, give a new --label`
      : `to run the job afresh, give ${wayToRunAfresh({ into })}`;
  note(`this is the result that was stored at ${when}; ${remedy}`, "yellow");
}

function dollarsOf(text: string | undefined): number | undefined {
  if (text === undefined) return undefined;
  if (/^\d*\.?\d+(e-?\d+)?$/.test(text) && Number(text) > 0) return Number(text);
  throw invalidRequest(`--max-cost must be a number of dollars above 0, such as 0.50, not ${quote(text)}`);
}

/** Ctrl-C stops an upload at once. After the upload it lets the start finish, so that there is a job to cancel. */
function start(connection: Connection, input: Input, settings: OwnStartSettings, signal: AbortSignal): Promise<Job> {
  const upload = new AbortController();
  const stopUpload = (): void => upload.abort();
  if (signal.aborted) stopUpload();
  signal.addEventListener("abort", stopUpload);
  const onProgress = (progress: Progress): void => {
    if (progress.phase === "job") signal.removeEventListener("abort", stopUpload);
    connection.display.onProgress(progress);
  };
  return connection.client.start(input, { ...settings, onProgress, signal: upload.signal });
}
