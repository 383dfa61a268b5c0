/** The operations of a multipart upload. */
import { createHash } from "node:crypto";
import { header, ServiceError } from "../http.js";
import { checkedBody, plainLengthOf } from "./body.js";
import type { MultipartUpload, S3Context } from "./context.js";
import { commitObject, draftFromCopySource, headersToStore } from "./objects.js";
import { Parts } from "./parts.js";
import { requestedClass } from "./storage-class.js";
import { readXml, sendXml } from "./xml.js";

const MIN_PART_BYTES = 5 * 2 ** 20;
const MAX_PARTS = 10_000;

export function createUpload({ disk, uploads, request, response, bucket, key }: S3Context): void {
  const id = crypto.randomUUID();
  uploads.set(id, {
    bucket,
    key,
    headers: headersToStore(request),
    storageClass: requestedClass(request),
    parts: new Parts(disk),
  });
  sendXml(response, "InitiateMultipartUploadResult", { Bucket: bucket, Key: key, UploadId: id });
}

/** Answers both UploadPart and UploadPartCopy. */
export async function uploadPart(context: S3Context): Promise<void> {
  const { request, response, query } = context;
  const { parts } = uploadOf(context);
  const number = Number(query.get("partNumber"));
  if (!Number.isInteger(number) || number < 1 || number > MAX_PARTS) {
    throw new ServiceError(400, "InvalidArgument", `The part number must be from 1 to ${MAX_PARTS}`);
  }
  const isCopy = header(request, "x-amz-copy-source") !== undefined;
  const checksums = {};
  const part = isCopy
    ? parts.add(number, (await draftFromCopySource(context)).draft)
    : await parts.receive(number, checkedBody(request, checksums), plainLengthOf(request));
  const etag = `"${part.md5}"`;
  if (isCopy) sendXml(response, "CopyPartResult", { ETag: etag, LastModified: new Date().toISOString() });
  else response.writeHead(200, { etag, ...checksums }).end();
}

export async function completeUpload(context: S3Context): Promise<void> {
  const upload = uploadOf(context);
  // Checksum headers on this request are about the whole object, not about its XML.
  const { items } = await readXml(context, "CompleteMultipartUpload", "Part", { verifyChecksums: false });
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
  // As on S3, the ETag is the MD5 of the parts' MD5s, followed by the number of parts.
  const digests = Buffer.from(parts.map(({ md5 }) => md5).join(""), "hex");
  const etag = `${createHash("md5").update(digests).digest("hex")}-${parts.length}`;
  const draft = { ...(await upload.parts.join(parts)), md5: etag };
  const { headers, storageClass } = upload;
  const object = commitObject(context, "CompleteMultipartUpload", draft, { headers, storageClass });
  discardUpload(context, upload);
  sendXml(context.response, "CompleteMultipartUploadResult", {
    Bucket: context.bucket,
    Key: context.key,
    ETag: `"${object.etag}"`,
  });
}

export function abortUpload(context: S3Context): void {
  discardUpload(context, uploadOf(context));
  context.response.writeHead(204).end();
}

function uploadOf({ uploads, query, bucket, key }: S3Context): MultipartUpload {
  const upload = uploads.get(query.get("uploadId") ?? "");
  if (upload?.bucket !== bucket || upload.key !== key)
    throw new ServiceError(404, "NoSuchUpload", "The upload does not exist");
  return upload;
}

function discardUpload({ uploads, query }: S3Context, { parts }: MultipartUpload): void {
  uploads.delete(query.get("uploadId") ?? "");
  parts.discardAll();
}
