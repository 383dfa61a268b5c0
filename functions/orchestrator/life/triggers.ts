/** The three ways that the orchestrator is started: an upload, an invoke, and a handover from itself. */
import { unescape as percentDecode } from "node:querystring";
import * as v from "valibot";
import { invalidRequest } from "../../../shared/errors.js";
import { INPUTS } from "../../../shared/jobs/keys.js";
import { type JobRequest, parseRequest } from "../../../shared/jobs/request.js";

export interface Trigger {
  request: JobRequest;
  /** Whether someone waits for the reply. */
  awaited: boolean;
  /** A job that failed or was cancelled before this time runs again. So a new upload restarts it, and a repeat not. */
  requestedAt: number;
  handover?: Handover["handover"];
}

const UploadSchema = v.object({
  eventName: v.optional(v.string(), "ObjectCreated"),
  eventTime: v.optional(v.string()),
  s3: v.object({ bucket: v.object({ name: v.string() }), object: v.object({ key: v.string() }) }),
});

const HandoverSchema = v.object({
  /** `depth` counts the invocations in this chain, which Lambda limits. */
  handover: v.object({ jobId: v.string(), depth: v.number() }),
  request: v.unknown(),
});

export type Handover = v.InferOutput<typeof HandoverSchema>;

export function triggersOf(event: unknown): Trigger[] {
  if (v.is(v.object({ Event: v.literal("s3:TestEvent") }), event)) return [];
  if (v.is(v.object({ Records: v.array(v.unknown()) }), event)) return event.Records.flatMap(uploadTrigger);
  if (v.is(HandoverSchema, event)) {
    return [{ request: parseRequest(event.request), awaited: false, requestedAt: 0, handover: event.handover }];
  }
  return [{ request: parseRequest(event), awaited: true, requestedAt: Infinity }];
}

function uploadTrigger(record: unknown): Trigger[] {
  const parsed = v.safeParse(UploadSchema, record);
  if (!parsed.success) throw invalidRequest('the field "Records" must hold S3 event records');
  const { eventName, eventTime, s3 } = parsed.output;
  const key = percentDecode(s3.object.key.replaceAll("+", " "));
  if (!eventName.includes("ObjectCreated") || !key.startsWith(INPUTS) || key.endsWith("/")) return [];
  const requestedAt = eventTime === undefined ? Infinity : Date.parse(eventTime);
  return [{ request: { bucket: s3.bucket.name, key }, awaited: false, requestedAt }];
}
