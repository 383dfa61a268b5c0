import type { Input, Job, Progress, StartSettings } from "../../client/surface.js";
import { EXIT_CODES } from "../../shared/contract/error-codes.js";
import { failureOf, invalidRequest, toFailure } from "../../shared/errors.js";
import { quote } from "../../shared/text/printable.js";
import { type Arguments, pairsOf } from "../arguments.js";
import { interruption } from "../interruption.js";
import { printOutcome } from "../outcome.js";
import { refuseToOverwrite } from "../overwrite.js";
import { choosePuzzle } from "../puzzle-flag.js";
import { showJob } from "../show-job.js";
import { type Session, withClient } from "../target.js";
import { print, printJson } from "../terminal.js";

/** After Ctrl-C, how long the job's id is waited for, and then the cancel. */
const CANCEL_TIMEOUT_MS = 10_000;

export async function run({ operand: file, flags }: Arguments): Promise<number> {
  const choice = await choosePuzzle(flags);
  const { chunks, concurrency, detach } = flags;
  const signal = interruption();
  try {
    // An object in S3 may name its own puzzle, by its folder.
    const settings = {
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
    const code = await withClient(flags, { modules: choice.modules, runsJobs: true }, async (session) => {
      const { client, backend, display } = session;
      if (detach && backend.target === "own") {
        throw invalidRequest(
          "--detach needs a place where the job can go on: --stack, or --endpoint of a gridfan serve",
        );
      }
      signal.addEventListener("abort", () => setTimeout(client.close, CANCEL_TIMEOUT_MS).unref());
      const job = await start(session, file, settings, signal);
      if (detach && !signal.aborted) {
        display.stop();
        if (flags.json) printJson(await job.status());
        else print(job.id);
        return 0;
      }
      const result = await job
        .wait({ onProgress: display.onProgress, signal })
        .catch((error) => (signal.aborted ? job.cancel() : Promise.reject(error)));
      return showJob(session, result, flags, choice);
    });
    return signal.aborted ? EXIT_CODES.interrupted : code;
  } catch (error) {
    const message = "interrupted before a job could be cancelled; if the upload had ended, check gridfan status";
    const failure = signal.aborted ? failureOf("Interrupted", message) : toFailure(error);
    return printOutcome({ status: "failed", puzzle: choice.name, error: failure }, flags.json);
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
function start(session: Session, path: string, settings: StartSettings<string>, signal: AbortSignal): Promise<Job> {
  const upload = new AbortController();
  const stopUpload = (): void => upload.abort();
  if (signal.aborted) stopUpload();
  signal.addEventListener("abort", stopUpload);
  const onProgress = (progress: Progress): void => {
    if (progress.phase === "job") signal.removeEventListener("abort", stopUpload);
    session.display.onProgress(progress);
  };
  return session.client.start(inputOf(path), { ...settings, onProgress, signal: upload.signal });
}
