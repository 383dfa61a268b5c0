/** The state of the local S3, and the context that each of its operations is called with. */

import type { IncomingMessage, ServerResponse } from "node:http";
import type { Faults } from "../faults.js";
import type { Reserve } from "../reserve.js";
import type { Token } from "../token.js";
import type { Disk, StoredObject } from "./disk.js";
import type { Parts } from "./parts.js";

/** A multipart upload in progress. It is known only in memory, so it is lost when the runtime stops. */
export interface MultipartUpload {
  bucket: string;
  key: string;
  headers: Record<string, string>;
  storageClass?: string;
  parts: Parts;
}

/** How an object was created, as S3 names it after "ObjectCreated:" in an event. */
export type CreationEvent = "Put" | "Copy" | "CompleteMultipartUpload";

export interface S3Service {
  disk: Disk;
  reserve: Reserve;
  faults: Faults;
  /** If true, each write gets a random ETag, as under SSE-KMS. */
  kms: boolean;
  /** It is needed to change the code bucket. Without one, nobody may. */
  token?: Token;
  /** The multipart uploads in progress, by upload id. */
  uploads: Map<string, MultipartUpload>;
  /** Queues the event for a new object. It throws if the event cannot be stored. */
  announce(bucket: string, object: StoredObject, eventName: CreationEvent): void;
}

/** The service together with one request. `bucket` and `key` are empty if the path does not name them. */
export interface S3Context extends S3Service {
  request: IncomingMessage;
  response: ServerResponse;
  bucket: string;
  key: string;
  query: URLSearchParams;
}
