import { createHash } from "node:crypto";
import { header, ServiceError } from "../http.js";
import { checkedBody } from "./body.js";
import type { S3Call, Upload } from "./call.js";
import { discard, joinDrafts, writeDraft } from "./draft.js";
import { copySource, create, keptHeaders } from "./objects.js";
import { readXml, sendXml } from "./xml.js";

const MIN_PART_BYTES = 5 * 2 ** 20;
const MAX_PARTS = 10_000;

export function createUpload({ uploads, request, response, bucket, key }: S3Call): void {
  const id = crypto.randomUUID();
  uploads.set(id, { bucket, key, headers: keptHeaders(request), parts: new Map() });
  sendXml(response, "InitiateMultipartUploadResult", { Bucket: bucket, Key: key, UploadId: id });
}

export async function uploadPart(call: S3Call): Promise<void> {
  const { disk, request, response, query } = call;
  const { parts } = uploadOf(call);
  const number = Number(query.get("partNumber"));
  if (!Number.isInteger(number) || number < 1 || number > MAX_PARTS) {
    throw new ServiceError(400, "InvalidArgument", `The part number must be from 1 to ${MAX_PARTS}`);
  }
  const copied = header(request, "x-amz-copy-source") !== undefined;
  const checksums = {};
  const draft = copied ? (await copySource(call)).draft : await writeDraft(disk, checkedBody(request, checksums));
  const replaced = parts.get(number);
  if (replaced) discard(replaced);
  parts.set(number, draft);
  const etag = `"${draft.md5}"`;
  if (copied) sendXml(response, "CopyPartResult", { ETag: etag, LastModified: new Date().toISOString() });
  else response.writeHead(200, { etag, ...checksums }).end();
}

export async function completeUpload(call: S3Call): Promise<void> {
  const upload = uploadOf(call);
  // Checksum headers on this request are about the whole object, not about its XML.
  const { items } = await readXml(call, "CompleteMultipartUpload", "Part", false);
  const parts = items.map(({ PartNumber, ETag }, index) => {
    const part = upload.parts.get(Number(PartNumber));
    if (part?.md5 !== String(ETag).replaceAll('"', ""))
      throw new ServiceError(400, "InvalidPart", `No such part: ${PartNumber}`);
    if (Number(items[index - 1]?.PartNumber) >= Number(PartNumber)) {
      throw new ServiceError(400, "InvalidPartOrder", "The parts must be in ascending order");
    }
    return part;
  });
  if (parts.slice(0, -1).some(({ size }) => size < MIN_PART_BYTES)) {
    throw new ServiceError(400, "EntityTooSmall", "Every part but the last needs 5 MiB or more");
  }
  const digests = Buffer.from(parts.map(({ md5 }) => md5).join(""), "hex");
  const etag = `${createHash("md5").update(digests).digest("hex")}-${parts.length}`;
  const object = create(
    call,
    "CompleteMultipartUpload",
    { ...(await joinDrafts(call.disk, parts)), md5: etag },
    {
      headers: upload.headers,
    },
  );
  forget(call, upload);
  sendXml(call.response, "CompleteMultipartUploadResult", {
    Bucket: call.bucket,
    Key: call.key,
    ETag: `"${object.etag}"`,
  });
}

export function abortUpload(call: S3Call): void {
  forget(call, uploadOf(call));
  call.response.writeHead(204).end();
}

function uploadOf({ uploads, query, bucket, key }: S3Call): Upload {
  const upload = uploads.get(query.get("uploadId") ?? "");
  if (upload?.bucket !== bucket || upload.key !== key)
    throw new ServiceError(404, "NoSuchUpload", "The upload does not exist");
  return upload;
}

function forget({ uploads, query }: S3Call, { parts }: Upload): void {
  uploads.delete(query.get("uploadId") ?? "");
  parts.forEach(discard);
}
