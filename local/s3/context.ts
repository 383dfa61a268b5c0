import type { IncomingMessage, ServerResponse } from "node:http";
import type { Faults } from "../faults.js";
import type { Disk, StoredObject } from "./disk.js";
import type { Draft } from "./draft.js";

/** A multipart upload. It lasts until the runtime stops. */
export interface MultipartUpload {
  bucket: string;
  key: string;
  headers: Record<string, string>;
  parts: Map<number, Draft>;
}

export type CreationEvent = "Put" | "Copy" | "CompleteMultipartUpload";

export interface S3Service {
  disk: Disk;
  faults: Faults;
  kms: boolean;
  uploads: Map<string, MultipartUpload>;
  onCreated(bucket: string, object: StoredObject, eventName: CreationEvent): void;
}

/** What every operation gets. */
export interface S3Context extends S3Service {
  request: IncomingMessage;
  response: ServerResponse;
  bucket: string;
  key: string;
  query: URLSearchParams;
}
