/** How a job is asked for: by an invoke's payload, or by the same settings in an upload's metadata. */

import { unescape as percentDecode } from "node:querystring";
import * as v from "valibot";
import { programIn } from "../contract/older-names.js";
import { invalidRequest } from "../errors/errors.js";
import { MAX_CHUNKS, MAX_CONCURRENCY, MAX_KEY_BYTES } from "../limits.js";
import type { FileChoice } from "../reading/choosing/filter.js";
import { quote } from "../wording/printable.js";
import { isJobId } from "./keys.js";
import { DigestSchema } from "./sent-code.js";

const MAX_GLOBS = 100;
/** Even with every byte percent-encoded, a label leaves room in S3's 2 KB of metadata. */
const MAX_LABEL_BYTES = 256;

// Each rule's text completes the sentence "the field … must be".
const count = (max: number) => {
  const rule = `a whole number from 1 to ${max}`;
  return v.optional(v.pipe(v.number(rule), v.integer(rule), v.minValue(1, rule), v.maxValue(max, rule)));
};
const text = v.pipe(v.string("text"), v.nonEmpty("text"));
const OPTIONS_RULE = "an object of strings, numbers or booleans";
const KEY_RULE = `at most ${MAX_KEY_BYTES} bytes`;
const COST_RULE = "a number of dollars above 0";
const GLOBS_RULE = `a list of at most ${MAX_GLOBS} globs`;
const LABEL_RULE = `text of 1 to ${MAX_LABEL_BYTES} bytes`;
const INTO_RULE = "a name of up to 64 lower-case letters, digits, - and _";
const LIMIT_RULE = "a whole number from 1";
const glob = v.pipe(v.string(GLOBS_RULE), v.nonEmpty(GLOBS_RULE), v.maxBytes(MAX_KEY_BYTES, GLOBS_RULE));
const globs = v.optional(v.pipe(v.array(glob, GLOBS_RULE), v.maxLength(MAX_GLOBS, GLOBS_RULE)));
const optionValue = v.pipe(v.union([v.string(), v.number(), v.boolean()], OPTIONS_RULE), v.transform(String));

const FIELDS = {
  key: v.optional(v.pipe(text, v.maxBytes(MAX_KEY_BYTES, KEY_RULE))),
  prefix: v.optional(v.pipe(v.string("text"), v.maxBytes(MAX_KEY_BYTES, KEY_RULE))),
  glob: v.optional(v.pipe(text, v.maxBytes(MAX_KEY_BYTES, KEY_RULE))),
  include: globs,
  exclude: globs,
  bucket: v.optional(text),
  program: v.optional(text),
  /** A parsed request has the program's name here, where every release looks for it. */
  puzzle: v.optional(text),
  code: v.optional(DigestSchema("the SHA-256 of code that has been sent, in hex")),
  options: v.optional(v.record(v.string(), optionValue, OPTIONS_RULE)),
  label: v.optional(v.pipe(v.string(LABEL_RULE), v.nonEmpty(LABEL_RULE), v.maxBytes(MAX_LABEL_BYTES, LABEL_RULE))),
  into: v.optional(v.pipe(v.string(INTO_RULE), v.regex(/^[a-z0-9_-]{1,64}$/, INTO_RULE))),
  limit: v.optional(v.pipe(v.number(LIMIT_RULE), v.safeInteger(LIMIT_RULE), v.minValue(1, LIMIT_RULE))),
  chunks: count(MAX_CHUNKS),
  concurrency: count(MAX_CONCURRENCY),
  maxCostUsd: v.optional(v.pipe(v.number(COST_RULE), v.finite(COST_RULE), v.gtValue(0, COST_RULE))),
};
const RequestSchema = v.object(FIELDS, "given");

export type JobRequest = Omit<v.InferOutput<typeof RequestSchema>, "program">;
export type JobSettings = Pick<JobRequest, "options" | "label" | "chunks" | "concurrency" | "maxCostUsd">;

/** Throws an `InvalidRequest` that names the field at fault. */
export function parseRequest(payload: unknown): JobRequest {
  if (typeof payload !== "object" || payload === null || Array.isArray(payload)) {
    throw invalidRequest('expected an object such as { "key": "inputs/map.txt" }');
  }
  const unknown = Object.keys(payload).find((field) => !Object.hasOwn(FIELDS, field));
  if (unknown !== undefined) {
    throw invalidRequest(`unknown field ${quote(unknown)}; the fields are ${Object.keys(FIELDS).join(", ")}`);
  }
  const parsed = v.safeParse(RequestSchema, payload);
  if (!parsed.success) {
    const [issue] = parsed.issues;
    throw invalidRequest(`the field "${issue.path?.[0].key}" must be ${issue.message}`);
  }
  checkInputFields(parsed.output);
  // The trip through JSON drops fields that are undefined, which would otherwise override the metadata's values.
  return JSON.parse(JSON.stringify({ ...parsed.output, program: undefined, puzzle: programIn(parsed.output) }));
}

/** Checks `include` and `exclude` by themselves. An empty list is the same as none, and is left out. */
export function parseFileChoice(choice: FileChoice): Pick<JobRequest, "include" | "exclude"> {
  const { include, exclude } = parseRequest({ prefix: "", ...choice });
  return { ...(include?.length && { include }), ...(exclude?.length && { exclude }) };
}

function checkInputFields({ key, prefix, glob, include, exclude }: JobRequest): void {
  if ((key === undefined) === (prefix === undefined)) {
    throw invalidRequest('the field "key" must be given, or for a scan "prefix" in its place');
  }
  if (prefix === undefined && (glob || include?.length || exclude?.length)) {
    throw invalidRequest('the fields "glob", "include" and "exclude" choose among the objects under a "prefix"');
  }
  if (glob && !glob.startsWith(prefix ?? "")) throw invalidRequest('the field "glob" must begin with the "prefix"');
}

const LABEL = "gridfan-label";
const CHUNKS = "gridfan-chunks";
const CONCURRENCY = "gridfan-concurrency";
const MAX_COST = "gridfan-max-cost";
/** Metadata that upload tools add on their own. Anything else that is unknown may be a mistyped option. */
const FROM_TOOLS = /^(s3cmd-attrs|s3b-.*|cb-.*|mc-attrs|[abcm]time|md5chksum|sha256|[ug]id|mode|file-.*|user-agent.*)$/;

export function toMetadata({ options, label, chunks, concurrency, maxCostUsd }: JobSettings): Record<string, string> {
  const entries = Object.entries({
    ...options,
    [LABEL]: label,
    [CHUNKS]: chunks,
    [CONCURRENCY]: concurrency,
    [MAX_COST]: maxCostUsd,
  });
  return Object.fromEntries(
    entries.flatMap(([name, value]) => (value === undefined ? [] : [[name, encodeURIComponent(value)]])),
  );
}

/**
 * Reads a job's settings from an object's metadata. Each of the program's `optionNames` counts as an option, even if a
 * tool uses the same name. Any other name is kept as an option too, so that a typo fails the job, unless `unknownNames`
 * says to ignore it.
 */
export function fromMetadata(
  metadata: Record<string, string>,
  optionNames: readonly string[],
  unknownNames: "keep" | "ignore",
): JobSettings {
  const { [LABEL]: label, [CHUNKS]: chunks, [CONCURRENCY]: concurrency, [MAX_COST]: maxCostUsd, ...rest } = metadata;
  const options = Object.entries(rest).filter(
    ([name]) => optionNames.includes(name) || (unknownNames === "keep" && !FROM_TOOLS.test(name)),
  );
  return {
    options: Object.fromEntries(options.map(([name, value]) => [name, percentDecode(value)])),
    label: label === undefined ? undefined : percentDecode(label),
    chunks: chunks === undefined ? undefined : Number(chunks),
    concurrency: concurrency === undefined ? undefined : Number(concurrency),
    maxCostUsd: maxCostUsd === undefined ? undefined : Number(maxCostUsd),
  };
}

const StartIdSchema = v.pipe(v.string(), v.regex(/^[\w-]{1,64}$/));

/**
 * The client context of a start: an invoke that only wants the job's record created, and its id returned. An
 * orchestrator ignores the fields that its release does not know.
 */
export const StartContextSchema = v.object({
  gridfan: v.literal("start"),
  /** A name that the client has made up. It is the same in every repeat of this start. */
  id: v.optional(StartIdSchema),
  /**
   * It is "own" if the client has uploaded the input itself. The upload is skipped if the same content is already there,
   * so the object's metadata may hold an earlier run's settings, and must be ignored.
   */
  input: v.optional(v.string()),
  /** The client has just seen that the job has not ended. If it has by the time this arrives, it must stay so. */
  restart: v.optional(v.literal("never")),
  /** The same, if it has seen some jobs on its input that have ended. They did so before this time. */
  restartIfEndedBefore: v.optional(v.pipe(v.string(), v.digits())),
  /** The job that is to be resumed. If the request means another job by now, none is started. */
  job: v.optional(v.pipe(v.string(), v.check(isJobId))),
  /** If the request means any other job than this one, it is refused. Otherwise it is a start like any other. */
  only: v.optional(v.string()),
});

export type StartContext = v.InferOutput<typeof StartContextSchema>;

/** Asks an orchestrator to look at jobs that have none: to end those that were replaced, and to publish those that have ended. */
export const ReviewSchema = v.strictObject({ review: v.array(v.pipe(v.string(), v.check(isJobId))) });

export type Review = v.InferOutput<typeof ReviewSchema>;

/** Asks an orchestrator to go on with a job. It comes from the previous orchestrator, or from a client. */
export const HandoverSchema = v.object({
  handover: v.object({
    /** The job that the request meant when this was sent. */
    jobId: v.optional(v.string()),
    /** If there is no job yet because its prefix is still being listed, the name under which that listing goes on. */
    startId: v.optional(StartIdSchema),
    /** How many handovers have led to this one. Lambda limits the length of such a chain. */
    depth: v.number(),
    /** When the first invocation of that chain began. */
    since: v.optional(v.number()),
    /** When S3's outage began, if that is why the job was handed over. */
    waitingSince: v.optional(v.number()),
    /** If the job failed or was cancelled before this time, it is to be run again. */
    restartIfEndedBefore: v.optional(v.number()),
    /** The ETag in an upload's event, if that was handed over before the jobs of that version were looked after. */
    uploadedEtag: v.optional(v.string()),
  }),
  request: v.unknown(),
});

export type Handover = v.InferOutput<typeof HandoverSchema>;
