/** S3's wire protocol, with path-style addresses. */

import type { IncomingMessage, ServerResponse } from "node:http";
import { messageOf } from "../../shared/errors/errors.js";
import { jobKeys, RESULTS } from "../../shared/jobs/keys.js";
import { MAX_KEY_BYTES } from "../../shared/limits.js";
import { clockSkewMs, header, notImplemented, parseTarget, refuseWebPages, ServiceError } from "../http.js";
import { CODE_BUCKET } from "../identity.js";
import type { S3Context, S3Service } from "./context.js";
import { listBuckets, listObjects } from "./listing.js";
import { abortUpload, completeUpload, createUpload, uploadPart } from "./multipart.js";
import { getNotification } from "./notification.js";
import { deleteObject, deleteObjects, getObject, getObjectTagging, putObject } from "./objects.js";
import { restoreObject } from "./storage-class.js";
import { sendXml } from "./xml.js";

/** The handler of each operation, keyed by method, kind of target, and the query parameters that select it. */
const OPERATIONS: Record<string, (context: S3Context) => void | Promise<void>> = {
  "GET /": listBuckets,
  "PUT /bucket": ({ disk, bucket, response }) => {
    disk.createBucket(bucket);
    response.end();
  },
  "HEAD /bucket": ({ response }) => void response.end(),
  "GET /bucket?location": ({ response }) => sendXml(response, "LocationConstraint", ""),
  "GET /bucket?notification": getNotification,
  "GET /bucket": listObjects,
  "POST /bucket?delete": deleteObjects,
  "PUT /bucket/key": putObject,
  "GET /bucket/key": getObject,
  "HEAD /bucket/key": getObject,
  "DELETE /bucket/key": deleteObject,
  "GET /bucket/key?tagging": getObjectTagging,
  "POST /bucket/key?restore": restoreObject,
  "POST /bucket/key?uploads": createUpload,
  "PUT /bucket/key?partNumber&uploadId": uploadPart,
  "POST /bucket/key?uploadId": completeUpload,
  "DELETE /bucket/key?uploadId": abortUpload,
};

const MAX_CLOCK_SKEW_MS = 15 * 60_000;
/**
 * Query parameters that only refine an operation or sign it. Any other parameter selects an operation, so that an
 * unknown one is refused and never mistaken for a plain PUT or GET.
 */
const ARGUMENT_PARAMETER =
  /^(x-id|x-amz-.*|AWSAccessKeyId|Signature|Expires|list-type|prefix|delimiter|max-(keys|buckets)|marker|start-after|continuation-token|encoding-type|fetch-owner)$/i;
/** Headers that ask for a feature that the runtime lacks. They are refused, so that none is silently ignored. */
const UNSUPPORTED_HEADER = /^x-amz-(tagging$|object-lock-|server-side-encryption-customer-|write-offset-bytes$)/;

/** Answers one S3 request. An error becomes a response in S3's format, and is not thrown. */
export async function serveS3(service: S3Service, request: IncomingMessage, response: ServerResponse): Promise<void> {
  // A browser that opens an object must not run it as a page of this origin.
  response.setHeader("content-security-policy", "sandbox").setHeader("x-content-type-options", "nosniff");
  try {
    refuseWebPages(request);
    if (clockSkewMs(request) > MAX_CLOCK_SKEW_MS)
      throw new ServiceError(403, "RequestTimeTooSkewed", "The request's time is too far off.");
    if (service.faults("s3"))
      throw new ServiceError(503, "ServiceUnavailable", "The service is unable to handle the request.");
    if (service.faults("storage")) throw new ServiceError(503, "SlowDown", "Please reduce your request rate.");
    const { path, query } = parseTarget(request);
    const [, bucket = "", ...rest] = path.split("/");
    const key = rest.join("/");
    const name = operationName(request.method, bucket, key, query);
    const unsupported = Object.keys(request.headers).find((entry) => UNSUPPORTED_HEADER.test(entry));
    if (!OPERATIONS[name] || unsupported) throw notImplemented(unsupported ? `the header ${unsupported}` : name);
    if (Buffer.byteLength(key) > MAX_KEY_BYTES) throw new ServiceError(400, "KeyTooLongError", "The key is too long");
    // This holds without --accept-code too, since the same data folder may be served with that later.
    if (bucket === CODE_BUCKET && !/^(GET|HEAD) /.test(name) && !service.token?.isIn(request))
      throw new ServiceError(
        403,
        "AccessDenied",
        "Only the token of gridfan serve --accept-code may change this bucket",
      );
    // This throws NoSuchBucket before an operation can run on a bucket that does not exist.
    if (bucket && name !== "PUT /bucket") service.disk.objects(bucket);
    if (key && (request.method === "PUT" || request.method === "POST")) prepareToWrite(service, request, key);
    await OPERATIONS[name]({ ...service, request, response, bucket, key, query });
  } catch (thrown) {
    const error = service.reserve.afterFailure(thrown);
    if (response.headersSent) return void response.destroy();
    request.resume();
    const { status, code } = error instanceof ServiceError ? error : { status: 500, code: "InternalError" };
    sendXml(response, "Error", { Code: code, Message: messageOf(error) }, status);
  }
}

/** On a full disk, the key decides whether a write may use the room that the reserve has kept. */
function prepareToWrite({ reserve }: S3Service, request: IncomingMessage, key: string): void {
  const [, jobId = ""] = key.split("/");
  const length = header(request, "content-length");
  if (key === jobKeys.record(jobId) || key.startsWith(RESULTS)) reserve.makeRoom();
  else if (key.startsWith(jobKeys.checkpoints(jobId)) && length) reserve.requireRoomForCheckpoint(Number(length));
  else reserve.requireRoom();
}

/** Describes a request in the form of the keys of `OPERATIONS`, such as "POST /bucket/key?uploads". */
function operationName(method: string | undefined, bucket: string, key: string, query: URLSearchParams): string {
  const selectors = [...query.keys()]
    .filter((name) => !ARGUMENT_PARAMETER.test(name))
    .sort()
    .join("&");
  const target = `/${bucket ? "bucket" : ""}${key ? "/key" : ""}`;
  return selectors ? `${method} ${target}?${selectors}` : `${method} ${target}`;
}
