/** What gridfan and the AWS CLI rely on in S3. It runs against the local runtime and against another implementation. */
import { createHash } from "node:crypto";
import { Readable } from "node:stream";
import { S3 } from "@aws-sdk/client-s3";
import { beforeEach, expect, test } from "vitest";
import { adviseUser } from "../../client/connect/advice.js";
import { bucketOn } from "../../shared/aws/s3.js";
import { storeOn } from "./pipeline.js";
import { storeContract } from "./store-contract.js";

export const statusOf = (call) =>
  call.then(
    ({ $metadata }) => $metadata.httpStatusCode,
    ({ $metadata }) => $metadata.httpStatusCode,
  );

export function s3Contract(endpoint) {
  let s3: S3;
  let Bucket: string;
  let buckets = 0;
  const put = (Key, Body, more) => s3.putObject({ Bucket, Key, Body, ...more });
  const text = async (Key, more) => (await s3.getObject({ Bucket, Key, ...more })).Body.transformToString();
  beforeEach(async () => {
    s3 = new S3({ endpoint: endpoint(), maxAttempts: 1 });
    Bucket = `contract-${buckets++}`;
    await s3.createBucket({ Bucket });
  });

  storeContract(() => bucketOn(s3, Bucket, adviseUser));

  test("an object keeps its body, type and metadata, and its ETag is its MD5", async () => {
    const { ETag } = await put("a", "hello", { ContentType: "text/plain", Metadata: { "y-axis": "up" } });
    expect(ETag).toBe(`"${createHash("md5").update("hello").digest("hex")}"`);
    const head = await s3.headObject({ Bucket, Key: "a" });
    expect(head).toMatchObject({ ETag, ContentLength: 5, ContentType: "text/plain", Metadata: { "y-axis": "up" } });
    expect(await text("a")).toBe("hello");
  });

  test("what is missing is a 404, and deleting it is no error", async () => {
    await expect(text("none")).rejects.toMatchObject({ name: "NoSuchKey" });
    await expect(text("none", { Bucket: "no-such-bucket" })).rejects.toMatchObject({ name: "NoSuchBucket" });
    expect(await statusOf(s3.headObject({ Bucket, Key: "none" }))).toBe(404);
    expect(await statusOf(s3.deleteObject({ Bucket, Key: "none" }))).toBe(204);
  });

  test.each(["a b", "a+b", "100%", "a&b<c>", "größe/地図"])("the key %s is stored and listed as it is", async (key) => {
    await put(key, key);
    expect(await text(key)).toBe(key);
    expect(await storeOn(s3, Bucket).list("")).toEqual([key]);
  });

  test("of many writers with If-None-Match, one wins", async () => {
    const statuses = await Promise.all(
      ["a", "b", "c", "d"].map((body) => statusOf(put("lock", body, { IfNoneMatch: "*" }))),
    );
    expect(statuses.toSorted()).toEqual([200, 412, 412, 412]);
    expect(await text("lock")).toBe("abcd"[statuses.indexOf(200)]);
  });

  test("If-Match holds a write or a read to one version", async () => {
    const { ETag } = await put("a", "one");
    expect(await statusOf(s3.getObject({ Bucket, Key: "a", IfNoneMatch: ETag }))).toBe(304);
    expect(await statusOf(put("a", "two", { IfMatch: ETag }))).toBe(200);
    expect(await statusOf(put("a", "three", { IfMatch: ETag }))).toBe(412);
    expect(await statusOf(s3.getObject({ Bucket, Key: "a", IfMatch: ETag }))).toBe(412);
    expect(await text("a")).toBe("two");
  });

  test("ranges", async () => {
    await put("a", "0123456789");
    const read = (range) => text("a", { Range: `bytes=${range}` });
    expect(await Promise.all(["2-4", "7-", "-2", "8-99"].map(read))).toEqual(["234", "789", "89", "89"]);
    expect(await statusOf(s3.getObject({ Bucket, Key: "a", Range: "bytes=10-" }))).toBe(416);
  });

  test("listings come in pages, in order, with folders", async () => {
    for (const key of ["p/c", "p/a", "p/d/1", "p/d/2", "p/b", "q"]) await put(key, "x");
    const first = await s3.listObjectsV2({ Bucket, Prefix: "p/", MaxKeys: 3 });
    const second = await s3.listObjectsV2({ Bucket, Prefix: "p/", ContinuationToken: first.NextContinuationToken });
    expect([first, second].map(({ Contents, IsTruncated }) => [Contents.map(({ Key }) => Key), IsTruncated])).toEqual([
      [["p/a", "p/b", "p/c"], true],
      [["p/d/1", "p/d/2"], false],
    ]);
    expect(await storeOn(s3, Bucket).list("p/", "/")).toEqual(["p/d/"]);
  });

  test("a streamed body loses its framing", async () => {
    await put("a", Readable.from([Buffer.alloc(70_000, "a"), Buffer.from("\r\nend")]), { ContentLength: 70_005 });
    expect(await text("a")).toBe(`${"a".repeat(70_000)}\r\nend`);
  });

  test("a multipart upload appears only when complete", async () => {
    const { UploadId } = await s3.createMultipartUpload({ Bucket, Key: "a", Metadata: { list: "true" } });
    const upload = { Bucket, Key: "a", UploadId };
    const Parts = [];
    for (const [index, Body] of ["x".repeat(5 * 2 ** 20), "end"].entries()) {
      Parts.push({
        PartNumber: index + 1,
        ETag: (await s3.uploadPart({ ...upload, PartNumber: index + 1, Body })).ETag,
      });
    }
    expect(await statusOf(s3.headObject({ Bucket, Key: "a" }))).toBe(404);
    expect((await s3.completeMultipartUpload({ ...upload, MultipartUpload: { Parts } })).ETag).toMatch(/-2"$/);
    expect(await text("a", { Range: "bytes=-5" })).toBe("xxend");
    expect((await s3.headObject({ Bucket, Key: "a" })).Metadata).toEqual({ list: "true" });
  });

  test("copying, and deleting several", async () => {
    await put("a b", "body");
    await s3.copyObject({ Bucket, Key: "c", CopySource: `${Bucket}/a%20b` });
    await s3.deleteObjects({ Bucket, Delete: { Objects: [{ Key: "a b" }, { Key: "none" }] } });
    expect(await storeOn(s3, Bucket).list("")).toEqual(["c"]);
    expect(await text("c")).toBe("body");
  });
}
