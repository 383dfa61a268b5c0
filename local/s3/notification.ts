/** The bucket's notification, which tells the orchestrator of uploads under `inputs/`. */
import { INPUTS } from "../../shared/jobs/keys.js";
import { BUCKET, FUNCTION_NAMES, functionArn, REGION } from "../identity.js";
import type { CreationEvent, S3Context } from "./context.js";
import type { StoredObject } from "./disk.js";
import { sendXml } from "./xml.js";

/** The event that S3 sends for a new object. Its key is form-encoded, with the slashes left as they are. */
export function uploadEvent(
  bucket: string,
  { key, size, etag, modifiedAt }: StoredObject,
  eventName: CreationEvent,
): object {
  const encodedKey = encodeURIComponent(key).replaceAll("%20", "+").replaceAll("%2F", "/");
  const record = {
    eventVersion: "2.1",
    eventSource: "aws:s3",
    awsRegion: REGION,
    eventTime: new Date(modifiedAt).toISOString(),
    eventName: `ObjectCreated:${eventName}`,
    s3: {
      s3SchemaVersion: "1.0",
      bucket: { name: bucket, arn: `arn:aws:s3:::${bucket}` },
      object: { key: encodedKey, size, eTag: etag },
    },
  };
  return { Records: [record] };
}

/** Answers GetBucketNotificationConfiguration, which `gridfan doctor` calls. */
export function getNotification({ bucket, response }: S3Context): void {
  const configuration = {
    CloudFunction: functionArn(FUNCTION_NAMES.orchestrator),
    Event: "s3:ObjectCreated:*",
    Filter: { S3Key: { FilterRule: { Name: "Prefix", Value: INPUTS } } },
  };
  sendXml(response, "NotificationConfiguration", {
    CloudFunctionConfiguration: bucket === BUCKET ? configuration : undefined,
  });
}
