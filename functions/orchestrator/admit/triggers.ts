/** Reads what the orchestrator was invoked with: an upload's event, a direct invoke, a client's start or a handover. */

import { unescape as percentDecode } from "node:querystring";
import * as v from "valibot";
import { invalidRequest } from "../../../shared/errors/errors.js";
import { INPUTS } from "../../../shared/jobs/keys.js";
import type { Handover, JobRequest } from "../../../shared/jobs/request.js";
import { HandoverSchema, parseRequest, StartContextSchema } from "../../../shared/jobs/request.js";

/** How the orchestrator was invoked, which says what its caller waits for and whether Lambda retries it. */
export type Caller =
  /** A direct invoke, which waits for the result. Lambda does not retry it. */
  | "invoke"
  /** The first invoke that a client's `start` makes. It waits only for the job's id. */
  | "start"
  /** An upload's event or a handover. Nobody reads the reply, and Lambda tries twice more if the function fails. */
  | "event";

/**
 * Whether a job that has failed or was cancelled is run again. An upload restarts only a job that ended before the
 * upload was made, so that a late repeat of its event cannot undo a cancel. A client that resumes a job wants no more than
 * a new chain of handovers.
 */
export type RestartPolicy = "always" | "never" | "after the handover limit" | { ifEndedBefore: number };

/** One request for one job, and who made it. */
export interface Trigger {
  request: JobRequest;
  caller: Caller;
  restart: RestartPolicy;
  /** How many handovers have led to this invocation. */
  handovers: number;
  /** When the first invocation of their chain began, if there were any. */
  chainBeganAt?: number;
  /** The id of the job that is to be carried on. The request may mean another job by now. */
  jobId?: string;
  /** If the request means any other job than this one, it is to be refused. */
  onlyJobId?: string;
  /** The name that a client has given its start, and every repeat of it. A direct invoke gets one if its listing is handed over. */
  startId?: string;
  /** The ETag that an upload's event names. The object may have been overwritten since. */
  uploadedEtag?: string;
  /** When S3's outage began, if that is why the job was handed over. */
  s3OutageSince?: number;
  /** True if the request has all of the run's settings, and those in the object's metadata are to be ignored. */
  ignoresMetadata?: boolean;
  /** True once this invocation has run the job again because its input was overwritten and then restored. */
  hasRerun?: boolean;
}

const StartSchema = v.object({ custom: StartContextSchema });

const UploadSchema = v.object({
  eventName: v.optional(v.string(), "ObjectCreated"),
  eventTime: v.optional(v.string()),
  s3: v.object({
    bucket: v.object({ name: v.string() }),
    object: v.object({ key: v.string(), eTag: v.optional(v.string()) }),
  }),
});

/** An event from S3 may hold several uploads, or none that starts a job. Anything else is one trigger. */
export function triggersOf(event: unknown, clientContext: unknown): Trigger[] {
  if (v.is(v.object({ Event: v.literal("s3:TestEvent") }), event)) return [];
  if (v.is(v.object({ Records: v.array(v.unknown()) }), event)) return event.Records.flatMap(triggersOfUpload);
  if (v.is(HandoverSchema, event)) return [triggerOfHandover(event)];
  const request = parseRequest(event);
  if (!v.is(StartSchema, clientContext)) return [{ request, caller: "invoke", restart: "always", handovers: 0 }];
  const {
    id: startId,
    job: jobId,
    only: onlyJobId,
    input,
    restart: never,
    restartIfEndedBefore,
  } = clientContext.custom;
  const asked = restartIfEndedBefore === undefined ? never : { ifEndedBefore: Number(restartIfEndedBefore) };
  const ignoresMetadata = input === "own";
  const restart = jobId ? "after the handover limit" : (asked ?? "always");
  return [{ request, caller: "start", restart, handovers: 0, startId, jobId, onlyJobId, ignoresMetadata }];
}

/** The event that makes the next invocation go on where this trigger, which came at `invokedAt`, leaves off. */
export function handoverOf(
  { request, caller, restart, handovers, chainBeganAt, jobId, startId, uploadedEtag, s3OutageSince }: Trigger,
  invokedAt: number,
): Handover {
  // An event may come late or twice, and "always" must not undo a cancel that was made after the request.
  const policy = restart === "always" ? { ifEndedBefore: invokedAt } : restart;
  const restartIfEndedBefore = typeof policy === "object" ? policy.ifEndedBefore : undefined;
  return {
    handover: {
      jobId,
      startId: caller === "start" ? undefined : startId,
      depth: handovers + 1,
      since: chainBeganAt ?? invokedAt,
      waitingSince: s3OutageSince,
      restartIfEndedBefore,
      uploadedEtag,
    },
    request,
  };
}

function triggerOfHandover({ handover, request }: Handover): Trigger {
  const { jobId, startId, depth: handovers, since, waitingSince, restartIfEndedBefore, uploadedEtag } = handover;
  const restart = restartIfEndedBefore === undefined ? "never" : { ifEndedBefore: restartIfEndedBefore };
  return {
    request: parseRequest(request),
    caller: "event",
    restart,
    handovers,
    chainBeganAt: since,
    jobId,
    startId,
    uploadedEtag,
    s3OutageSince: waitingSince,
  };
}

function triggersOfUpload(record: unknown): Trigger[] {
  const parsed = v.safeParse(UploadSchema, record);
  if (!parsed.success) throw invalidRequest('the field "Records" must hold S3 event records');
  const { eventName, eventTime, s3 } = parsed.output;
  // S3 encodes the key in an event as an HTML form would.
  const key = percentDecode(s3.object.key.replaceAll("+", " "));
  const isNewInput = eventName.includes("ObjectCreated") && key.startsWith(INPUTS) && !key.endsWith("/");
  if (!isNewInput) return [];
  const restart = eventTime === undefined ? "always" : { ifEndedBefore: Date.parse(eventTime) };
  const request = { bucket: s3.bucket.name, key };
  return [{ request, caller: "event", restart, handovers: 0, uploadedEtag: s3.object.eTag }];
}
