/** The ways that the orchestrator is started: an upload, an invoke, a client's start, and a handover. */
import { unescape as percentDecode } from "node:querystring";
import * as v from "valibot";
import { invalidRequest } from "../../../shared/errors.js";
import { INPUTS } from "../../../shared/jobs/keys.js";
import {
  type Handover,
  HandoverSchema,
  type JobRequest,
  OWN_UPLOAD_CONTEXT,
  parseRequest,
  START_CONTEXT,
} from "../../../shared/jobs/request.js";

export interface Trigger {
  request: JobRequest;
  /** An "invoke" waits for the result, a "start" only for the job's id, and an "event" for nothing. */
  caller: "invoke" | "start" | "event";
  /** Whether a job that failed or was cancelled runs again. A new upload restarts it, and a repeat of the old not. */
  restart: "always" | "never" | { ifEndedBefore: number };
  /** Whether the request has all the settings, and the metadata's do not count. */
  ownUpload?: boolean;
  /** Handovers so far. */
  depth: number;
  /** The job that was handed over. */
  jobId?: string;
  waitingSince?: number;
  /** Whether this invocation has already run the job again for an input that came back. */
  revived?: boolean;
}

const StartSchema = v.object({
  custom: v.object({ gridfan: v.literal(START_CONTEXT.gridfan), input: v.optional(v.string()) }),
});

const UploadSchema = v.object({
  eventName: v.optional(v.string(), "ObjectCreated"),
  eventTime: v.optional(v.string()),
  s3: v.object({ bucket: v.object({ name: v.string() }), object: v.object({ key: v.string() }) }),
});

export function triggersOf(event: unknown, clientContext: unknown): Trigger[] {
  if (v.is(v.object({ Event: v.literal("s3:TestEvent") }), event)) return [];
  if (v.is(v.object({ Records: v.array(v.unknown()) }), event)) return event.Records.flatMap(uploadTrigger);
  if (v.is(HandoverSchema, event)) {
    const { restartIfEndedBefore: ifEndedBefore, ...handover } = event.handover;
    const restart = ifEndedBefore === undefined ? "never" : { ifEndedBefore };
    return [{ request: parseRequest(event.request), caller: "event", restart, ...handover }];
  }
  const start = v.is(StartSchema, clientContext) ? clientContext.custom : undefined;
  const ownUpload = start?.input === OWN_UPLOAD_CONTEXT.input;
  return [{ request: parseRequest(event), caller: start ? "start" : "invoke", ownUpload, restart: "always", depth: 0 }];
}

/** The event that makes the next invocation go on where this trigger leaves off. */
export function handoverOf(trigger: Trigger, now: number): Handover {
  const { request, restart, depth, jobId, waitingSince } = trigger;
  const restartIfEndedBefore = restart === "always" ? now : restart === "never" ? undefined : restart.ifEndedBefore;
  return { handover: { jobId, depth: depth + 1, waitingSince, restartIfEndedBefore }, request };
}

function uploadTrigger(record: unknown): Trigger[] {
  const parsed = v.safeParse(UploadSchema, record);
  if (!parsed.success) throw invalidRequest('the field "Records" must hold S3 event records');
  const { eventName, eventTime, s3 } = parsed.output;
  const key = percentDecode(s3.object.key.replaceAll("+", " "));
  if (!eventName.includes("ObjectCreated") || !key.startsWith(INPUTS) || key.endsWith("/")) return [];
  const restart = eventTime === undefined ? "always" : { ifEndedBefore: Date.parse(eventTime) };
  return [{ request: { bucket: s3.bucket.name, key }, caller: "event", restart, depth: 0 }];
}
