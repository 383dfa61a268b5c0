import { buffer } from "node:stream/consumers";
import { crc32 } from "node:zlib";
import { expect, onTestFinished, test } from "vitest";
import { adviseUser } from "../../../client/connect/advice.js";
import { bucketOn, createS3Client } from "../../../shared/aws/s3.js";
import { isJobError } from "../../../shared/errors/errors.js";
import { serverOf } from "../../support/stack.js";

const { signal } = new AbortController();
const refusal = (status, code) => [status, `<Error><Code>${code}</Code><Message>because</Message></Error>`];

/** A bucket whose server has one reply for each method. */
async function bucketWith(replies, name = "b") {
  const requests = [];
  const endpoint = await serverOf((request, response) => {
    requests.push(request);
    const [status, body, headers] = replies[request.method];
    response.writeHead(status, headers).end(body);
  });
  const client = createS3Client({ endpoint, disableS3ExpressSessionAuth: true });
  onTestFinished(() => client.destroy());
  return { bucket: bucketOn(client, name, adviseUser), requests };
}

const outcomeOf = (request) =>
  request.then(
    (value) => `gives ${value}`,
    (error) => (isJobError(error) ? `${error.code}: ${error.message}` : "transient"),
  );

test.each([
  [400, refusal(400, "ExpiredToken"), /^InvalidRequest: .*\(ExpiredToken\); log in again/],
  [400, refusal(400, "InvalidToken"), /^InvalidRequest: .*log in again/],
  [403, refusal(403, "InvalidAccessKeyId"), /^InvalidRequest: .*log in again/],
  [403, refusal(403, "AccessDenied"), /^InvalidRequest: access denied; use another --profile/],
  [403, [403, ""], /^InvalidRequest: access denied; use another --profile/],
  [403, [206, "x"], /^InvalidRequest: access denied; use another --profile/],
  [400, refusal(400, "InvalidArgument"), /^InvalidArgument: because$/],
  [400, refusal(400, "ThrottlingException"), /^transient$/],
  [400, refusal(400, "KMS.ThrottlingException"), /^transient$/],
  [400, [206, "x"], /^transient$/],
  [400, refusal(416, "InvalidRange"), /^transient$/],
  [400, refusal(404, "NoSuchKey"), /^gives undefined$/],
])("a HEAD that gets %i learns its reason from a GET that gets %j", async (status, GET, outcome) => {
  const { bucket, requests } = await bucketWith({ HEAD: [status], GET });
  expect(await outcomeOf(bucket.head("k", signal))).toMatch(outcome);
  expect(requests.map(({ headers }) => headers.range)).toEqual([undefined, "bytes=0-0"]);
});

test.each([200, 301, 404, 503])("a HEAD that gets %i is the only request", async (status) => {
  const { bucket, requests } = await bucketWith({ HEAD: [status] });
  await outcomeOf(bucket.head("k", signal));
  expect(requests).toHaveLength(1);
});

async function download(body, checksummed, headers = {}) {
  const checksum = Buffer.alloc(4);
  checksum.writeUInt32BE(crc32(checksummed));
  const { bucket } = await bucketWith({
    GET: [200, body, { "x-amz-checksum-crc32": checksum.toString("base64"), ...headers }],
  });
  return outcomeOf(buffer((await bucket.get("k", {}, signal)).body));
}

test("a body throws ChecksumMismatch if its checksum is wrong, and for nothing else", async () => {
  expect(await download("right", "right")).toBe("gives right");
  expect(await download("wrong", "right")).toMatch(/^ChecksumMismatch: /);
  expect(await download("ri", "right", { "content-length": 5, connection: "close" })).toBe("transient");
});

const RESTORED = 'ongoing-request="false", expiry-date="Fri, 21 Dec 2040 00:00:00 GMT"';

test.each([
  [undefined, undefined, {}],
  ["STANDARD", undefined, {}],
  ["STANDARD_IA", undefined, { storageClass: "STANDARD_IA" }],
  ["GLACIER_IR", undefined, { storageClass: "GLACIER_IR" }],
  ["GLACIER", undefined, { storageClass: "GLACIER", isArchived: true }],
  ["DEEP_ARCHIVE", "under way", { storageClass: "DEEP_ARCHIVE", isArchived: true }],
  ["GLACIER", "finished", { storageClass: "GLACIER" }],
])("a HEAD and a listing agree on the class %s with the restore %s", async (storageClass, restore, storage) => {
  const writtenAt = Date.UTC(2026, 2, 1);
  const headers = {
    "last-modified": new Date(writtenAt).toUTCString(),
    ...(storageClass && { "x-amz-storage-class": storageClass }),
    ...(restore && { "x-amz-restore": restore === "finished" ? RESTORED : 'ongoing-request="true"' }),
  };
  const fields = [
    storageClass && `<StorageClass>${storageClass}</StorageClass>`,
    restore && `<RestoreStatus><IsRestoreInProgress>${restore !== "finished"}</IsRestoreInProgress></RestoreStatus>`,
  ];
  const { bucket, requests } = await bucketWith({
    HEAD: [200, "", headers],
    GET: [200, `<ListBucketResult><Contents><Key>k</Key>${fields.join("")}</Contents></ListBucketResult>`],
  });
  expect(await bucket.head("k", signal)).toStrictEqual({ etag: "", size: 0, metadata: {}, writtenAt, ...storage });
  const { objects } = await bucket.list({ prefix: "" }, signal);
  expect(objects).toStrictEqual([{ key: "k", etag: "", size: 0, ...storage }]);
  expect(requests[1].headers["x-amz-optional-object-attributes"]).toBe("RestoreStatus");
});

test("a directory bucket is not asked for the state of restores", async () => {
  const { bucket, requests } = await bucketWith({ GET: [200, "<ListBucketResult/>"] }, "b--use1-az4--x-s3");
  await bucket.list({ prefix: "" }, signal);
  expect(requests[0].headers).not.toHaveProperty("x-amz-optional-object-attributes");
});

test("an object in an archive tier of Intelligent-Tiering is archived, and its GET says what to do", async () => {
  const { bucket } = await bucketWith({
    HEAD: [200, "", { "x-amz-storage-class": "INTELLIGENT_TIERING", "x-amz-archive-status": "ARCHIVE_ACCESS" }],
    GET: refusal(403, "InvalidObjectState"),
  });
  expect(await bucket.head("k", signal)).toMatchObject({ storageClass: "INTELLIGENT_TIERING", isArchived: true });
  expect(await outcomeOf(bucket.get("k", {}, signal))).toMatch(/^InputArchived: .*restore it.*--exclude/);
});
