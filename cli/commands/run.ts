import type { Input, Job, Progress, StartSettings } from "../../client/public-types.js";
import { EXIT_CODES } from "../../shared/contract/error-codes.js";
import { failureOf, invalidRequest, toFailure } from "../../shared/errors.js";
import { quote } from "../../shared/text/printable.js";
import { type Arguments, pairsOf } from "../arguments.js";
import { interruption } from "../interruption.js";
import { refuseToOverwrite } from "../overwrite.js";
import { chooseProgram } from "../puzzle-flag.js";
import { showJob } from "../show-job.js";
import { type Connection, withClient } from "../target.js";
import { print, printJson } from "../terminal.js";
import { printVerdict } from "../verdict.js";

/** After Ctrl-C, the command has this long to learn the job's id and to cancel the job. */
const CANCEL_TIMEOUT_MS = 10_000;

/** `gridfan run`: starts a job, follows it, and shows its result. Ctrl-C cancels the job. */
export async function run({ operand: file, flags }: Arguments): Promise<number> {
  const choice = await chooseProgram(flags);
  const { chunks, concurrency, detach } = flags;
  const signal = interruption();
  try {
    const settings = {
      // Without the flag no name is sent, since an object in S3 may name its own puzzle by its folder.
      puzzle: flags.puzzle && choice.name,
      options: pairsOf("option", flags),
      chunks,
      concurrency,
      maxCostUsd: dollarsOf(flags["max-cost"]),
    };
    refuseToOverwrite(file, flags.report);
    if (detach && (flags.report || flags.draw)) {
      throw invalidRequest("--detach leaves before there is anything to draw; use gridfan status JOB --wait --report");
    }
    const exitCode = await withClient(flags, { modules: choice.modules, purpose: "run jobs" }, async (connection) => {
      const { client, backend, display } = connection;
      if (detach && backend.type === "own runtime") {
        throw invalidRequest(
          "--detach needs a place where the job can go on: --stack, or --endpoint of a gridfan serve",
        );
      }
      signal.addEventListener("abort", () => setTimeout(client.close, CANCEL_TIMEOUT_MS).unref());
      const job = await start(connection, file, settings, signal);
      if (detach && !signal.aborted) {
        display.stop();
        if (flags.json) printJson(await job.status());
        else print(job.id);
        return 0;
      }
      const result = await job
        .wait({ onProgress: display.onProgress, signal })
        .catch((error) => (signal.aborted ? job.cancel() : Promise.reject(error)));
      return showJob(connection, result, flags, choice);
    });
    return signal.aborted ? EXIT_CODES.interrupted : exitCode;
  } catch (error) {
    const message = "interrupted before a job could be cancelled; if the upload had ended, check gridfan status";
    const failure = signal.aborted ? failureOf("Interrupted", message) : toFailure(error);
    return printVerdict({ status: "failed", puzzle: choice.name, error: failure }, flags.json);
  }
}

function inputOf(file: string): Input {
  const [, bucket, key = ""] = /^s3:\/\/([^/]+)(?:\/(.*))?$/s.exec(file) ?? [];
  if (!bucket) return { path: file };
  return key === "" || key.endsWith("/") ? { bucket, prefix: key } : { bucket, key };
}

function dollarsOf(text: string | undefined): number | undefined {
  if (text === undefined) return undefined;
  if (/^\d*\.?\d+(e-?\d+)?$/.test(text) && Number(text) > 0) return Number(text);
  throw invalidRequest(`--max-cost must be a number of dollars above 0, such as 0.50, not ${quote(text)}`);
}

/** Ctrl-C stops an upload at once. After the upload it lets the start finish, so that there is a job to cancel. */
function start(
  connection: Connection,
  path: string,
  settings: StartSettings<string>,
  signal: AbortSignal,
): Promise<Job> {
  const upload = new AbortController();
  const stopUpload = (): void => upload.abort();
  if (signal.aborted) stopUpload();
  signal.addEventListener("abort", stopUpload);
  const onProgress = (progress: Progress): void => {
    if (progress.phase === "job") signal.removeEventListener("abort", stopUpload);
    connection.display.onProgress(progress);
  };
  return connection.client.start(inputOf(path), { ...settings, onProgress, signal: upload.signal });
}
