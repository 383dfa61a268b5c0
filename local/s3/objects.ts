/** Operations on one object. */
import type { IncomingMessage } from "node:http";
import { decodePath, header, ServiceError } from "../http.js";
import { checkedBody } from "./body.js";
import type { Cause, S3Call } from "./call.js";
import { checkWrite, preconditionFailed, rangeOf, shouldRead } from "./conditions.js";
import type { StoredObject } from "./disk.js";
import { type Draft, discard, writeDraft } from "./draft.js";
import { readXml, sendXml } from "./xml.js";

const KEPT_HEADER = /^(x-amz-meta-.+|content-(type|encoding|language|disposition)|cache-control|expires)$/;

export function keptHeaders(request: IncomingMessage): Record<string, string> {
  const kept: Record<string, string> = { "content-type": "binary/octet-stream" };
  for (const name of Object.keys(request.headers).filter((entry) => KEPT_HEADER.test(entry))) {
    const value = header(request, name) ?? "";
    kept[name] = name === "content-encoding" ? value.replace(/,? ?aws-chunked,? ?/, "") : value;
  }
  if (kept["content-encoding"] === "") delete kept["content-encoding"];
  return kept;
}

/** Makes a draft the object, if the request's conditions hold at this moment. */
export function create(
  call: S3Call,
  cause: Cause,
  draft: Draft,
  fields: Pick<StoredObject, "headers"> & Partial<StoredObject>,
): StoredObject {
  const { disk, bucket, key } = call;
  const etag = call.kms ? crypto.randomUUID().replaceAll("-", "") : draft.md5;
  const object = { key, size: draft.size, etag, modifiedAt: Date.now(), checksums: {}, ...fields };
  try {
    checkWrite(call.request, disk.objects(bucket).get(key));
    disk.commit(bucket, draft.file, object);
  } catch (error) {
    discard(draft);
    throw error;
  }
  call.onCreated(bucket, object, cause);
  return object;
}

export async function putObject(call: S3Call): Promise<void> {
  if (header(call.request, "x-amz-copy-source")) return copyObject(call);
  const checksums = {};
  const draft = await writeDraft(call.disk, checkedBody(call.request, checksums));
  const { etag } = create(call, "Put", draft, { headers: keptHeaders(call.request), checksums });
  call.response.writeHead(200, { etag: `"${etag}"`, ...checksums }).end();
}

async function copyObject(call: S3Call): Promise<void> {
  const { source, draft } = await copySource(call);
  const replace = header(call.request, "x-amz-metadata-directive") === "REPLACE";
  const fields = { headers: replace ? keptHeaders(call.request) : source.headers, checksums: source.checksums };
  const { etag, modifiedAt } = create(call, "Copy", draft, fields);
  sendXml(call.response, "CopyObjectResult", { ETag: `"${etag}"`, LastModified: new Date(modifiedAt).toISOString() });
}

export async function copySource({ disk, request }: S3Call): Promise<{ source: StoredObject; draft: Draft }> {
  const [bucket, ...path] = decodePath(header(request, "x-amz-copy-source") ?? "")
    .replace(/^\//, "")
    .split("/");
  const source = disk.find(bucket, path.join("/"));
  if (!shouldRead(request, source, "x-amz-copy-source-")) throw preconditionFailed();
  const { start = 0, end = source.size } = rangeOf(header(request, "x-amz-copy-source-range"), source.size) ?? {};
  return { source, draft: await writeDraft(disk, disk.read(bucket, source.key, start, end)) };
}

/** HEAD too. */
export async function getObject({ disk, request, response, bucket, key }: S3Call): Promise<void> {
  const object = disk.find(bucket, key);
  const validators = { etag: `"${object.etag}"`, "last-modified": new Date(object.modifiedAt).toUTCString() };
  if (!shouldRead(request, object)) return void response.writeHead(304, validators).end();
  const range = rangeOf(header(request, "range"), object.size);
  const { start = 0, end = object.size } = range ?? {};
  const body = request.method === "HEAD" ? [] : disk.read(bucket, key, start, end);
  response.writeHead(range ? 206 : 200, {
    ...object.headers,
    ...validators,
    ...(range && { "content-range": `bytes ${start}-${end - 1}/${object.size}` }),
    ...(!range && header(request, "x-amz-checksum-mode") === "ENABLED" && object.checksums),
    "content-length": end - start,
    "accept-ranges": "bytes",
  });
  for (const piece of body) {
    await new Promise<void>((resolve, reject) => {
      // A write to a connection that has closed may never be answered.
      response.once("close", reject).write(piece, (error) => {
        response.off("close", reject);
        if (error) reject(error);
        else resolve();
      });
    });
  }
  response.end();
}

/** Tags cannot be set, so there are none. The AWS CLI asks before it copies a large object. */
export function getObjectTagging({ disk, response, bucket, key }: S3Call): void {
  disk.find(bucket, key);
  sendXml(response, "Tagging", { TagSet: {} });
}

export function deleteObject({ disk, request, response, bucket, key }: S3Call): void {
  checkWrite(request, disk.objects(bucket).get(key));
  disk.delete(bucket, key);
  response.writeHead(204).end();
}

export async function deleteObjects(call: S3Call): Promise<void> {
  const { items, fields } = await readXml(call, "Delete", "Object", true);
  if (items.some(({ Key }) => typeof Key !== "string"))
    throw new ServiceError(400, "MalformedXML", "An Object needs one Key");
  for (const { Key } of items) call.disk.delete(call.bucket, Key);
  sendXml(call.response, "DeleteResult", { Deleted: fields.Quiet === "true" ? [] : items.map(({ Key }) => ({ Key })) });
}
