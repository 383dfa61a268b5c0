import { expect, test } from "vitest";
import { adviseUser } from "../../client/connect/advice.js";
import { uploadFile, uploadFolder } from "../../client/start/upload.js";
import { uploadInParts } from "../../shared/aws/multipart.js";
import { bucketOn, createS3Client } from "../../shared/aws/s3.js";
import { systemClock } from "../../shared/clock.js";
import { sha256 } from "../../shared/contract/digest.js";
import { openStore } from "../../shared/jobs/store.js";
import { filesInMemory } from "../../shared/reading/sources/in-memory.js";
import { gridfanJson } from "../support/command.js";
import { probe, until } from "../support/files.js";
import { startPipeline } from "../support/pipeline.js";

const [SMALL] = filesInMemory({ small: "small" });
const [LARGE] = filesInMemory({ large: Buffer.alloc(17 * 2 ** 20, "large\n") });
const QUIET = { puzzle: "probe", options: {}, label: "starts no job" };

/** `faked` may put other methods in place of the bucket's own. */
async function uploader(faked = () => ({}), options = {}) {
  const pipeline = await startPipeline(options);
  const real = bucketOn(pipeline.s3, "gridfan", adviseUser);
  const bucket = { ...real, ...faked(real) };
  const progress = [];
  const context = {
    bucket: () => bucket,
    store: openStore(bucket, { clock: systemClock, random: Math.random }),
    signal: new AbortController().signal,
    report: ({ done }) => progress.push(done),
    uploadInParts: (store, upload) => uploadInParts(pipeline.s3, store, upload, adviseUser),
  };
  const begun = () => pipeline.calls.filter(({ url }) => url.includes("?uploads")).length;
  return {
    ...pipeline,
    context,
    progress,
    begun,
    upload: (file, settings = QUIET) => uploadFile(context, file, settings),
  };
}

/** Aborts an upload just before a request of this kind, as a lifecycle rule might. */
function dropUploads({ s3, endpoint }, isDue, times) {
  let left = times;
  s3.middlewareStack.add((next) => async (args) => {
    if (isDue(args.input) && left-- > 0) {
      await fetch(`${endpoint}/gridfan/${args.input.Key}?uploadId=${args.input.UploadId}`, { method: "DELETE" });
    }
    return next(args);
  });
}

const MOMENTS = [
  ["a part", (input) => input.PartNumber === 3],
  ["the joining of its parts", (input) => input.MultipartUpload],
];

test.each(MOMENTS)("an upload that is dropped before %s begins again", async (_, isDue) => {
  const client = await uploader();
  dropUploads(client, isDue, 2);
  const { key, etag } = await client.upload(LARGE);
  expect(Buffer.compare((await client.store.get(key, etag)).body, await LARGE.readAll())).toBe(0);
  expect(client.begun()).toBe(3);
  const { progress } = client;
  expect([Math.min(...progress), Math.max(...progress), progress.at(-1)]).toEqual([0, LARGE.size, LARGE.size]);
});

test("after a conflict in joining its parts, an upload begins again, and does not repeat that request", async () => {
  const client = await uploader();
  const joined = [];
  client.s3.middlewareStack.add((next) => (args) => {
    if (!args.input.MultipartUpload || joined.push(args.input.UploadId) > 1) return next(args);
    throw Object.assign(new Error(), { name: "ConditionalRequestConflict", $metadata: { httpStatusCode: 409 } });
  });
  const { key, etag } = await client.upload(LARGE);
  expect([(await client.store.get(key, etag)).body.length, joined.length, new Set(joined).size]).toEqual([
    LARGE.size,
    2,
    2,
  ]);
});

test.each(MOMENTS)("an upload that is always dropped before %s ends in a clear error", async (_, isDue) => {
  const client = await uploader();
  dropUploads(client, isDue, 100);
  await expect(client.upload(LARGE)).rejects.toMatchObject({
    code: "NoSuchUpload",
    message: expect.stringMatching(/^S3 dropped the unfinished upload of "large" 4 times; check/),
  });
  expect(client.begun()).toBe(4);
});

test.each([SMALL, LARGE])("a $name file is sent again if its object is archived, and only then", async (file) => {
  let isFirstArchived = false;
  const writes = () => client.calls.filter(({ url }) => /x-id=PutObject|\?uploads/.test(url)).length;
  const client = await uploader((real) => ({
    async head(...args) {
      const head = await real.head(...args);
      return head && { ...head, isArchived: isFirstArchived && writes() === 1 };
    },
  }));
  const first = await client.upload(file);
  await client.upload(file);
  expect(writes()).toBe(1);
  isFirstArchived = true;
  expect(await client.upload(file)).toEqual(first);
  expect(writes()).toBe(2);
});

test("a file goes under inputs/ for as long as its settings fit in the metadata", async () => {
  const { upload } = await uploader();
  const room = 2048 - "sha256".length - 64 - "note".length;
  const folderFor = async (note, others) =>
    (await upload(SMALL, { puzzle: "probe", options: { note }, ...others })).key.split("/")[0];
  expect(await folderFor("x".repeat(room))).toBe("inputs");
  expect(await folderFor("x".repeat(room + 1))).toBe("data");
  expect(await folderFor("x".repeat(room), { chunks: 2 })).toBe("data");
  expect(await folderFor("é".repeat(400))).toBe("data");
});

test("a job gets the whole of options that no header could hold", async () => {
  const note = "a long note, é ".repeat(2000);
  const { endpoint } = await startPipeline();
  const args = ["run", "-", "--program=probe", "--option", `note=${note}`, "--endpoint", endpoint];
  expect(await gridfanJson(args, probe({ size: 3 }))).toMatchObject({ code: 0, answer: { sum: 6, note } });
});

test("a folder's large files go up at once, and each part has a checksum in place of a signed digest", async () => {
  const { s3, context, store } = await uploader();
  const contents = Object.fromEntries(["a", "b", "c"].map((name) => [name, Buffer.alloc(17 * 2 ** 20, name)]));
  const [sending, headers] = [new Set(), []];
  const holdParts = (next) => async (args) => {
    if (!args.input.PartNumber) return next(args);
    sending.add(args.input.Key);
    headers.push(args.request.headers);
    await until(() => sending.size === 3);
    return next(args);
  };
  s3.middlewareStack.add(holdParts, { step: "deserialize" });
  await uploadFolder(context, { files: filesInMemory(contents), folderName: "all", warnings: [] }, {});
  const expected = { "x-amz-content-sha256": "UNSIGNED-PAYLOAD", "x-amz-checksum-crc32": expect.any(String) };
  expect(headers).toEqual(Array(9).fill(expect.objectContaining(expected)));
  const stored = await Promise.all([...sending].map(async (key) => sha256((await store.get(key)).body)));
  expect(stored.sort()).toEqual(
    Object.values(contents)
      .map((bytes) => sha256(bytes))
      .sort(),
  );
});

test("two large files with one content are pinned to one ETag, even if each write would get a new one", async () => {
  const { context, store } = await uploader(undefined, { kms: true });
  const files = ["a", "b"].map((name) => ({ ...LARGE, name }));
  const { key } = await uploadFolder(context, { files, folderName: "all", warnings: [] }, {});
  const pinned = JSON.parse(Buffer.from((await store.get(key)).body)).files;
  const { etag } = await store.head(pinned[0].key);
  expect(pinned.map((file) => file.etag)).toEqual([etag, etag]);
});

test.each([
  ["WHEN_SUPPORTED", /^UNSIGNED-PAYLOAD$/],
  ["WHEN_REQUIRED", /^[0-9a-f]{64}$/],
])("with checksums %s, a part that leaves this machine is signed as it needs", async (setting, expected) => {
  const sent = [];
  // This stands in for S3, so nothing is sent anywhere.
  async function handle({ query, headers }) {
    if (query.partNumber) sent.push(headers["x-amz-content-sha256"]);
    const body = Buffer.from("<Result><UploadId>1</UploadId></Result>");
    return { response: { statusCode: 200, headers: { etag: '"e"' }, body } };
  }
  const s3 = createS3Client({
    requestHandler: { handle },
    requestChecksumCalculation: setting,
    endpoint: "https://s3.test",
  });
  const store = openStore({ name: "bucket" }, { clock: systemClock, random: Math.random });
  await uploadInParts(s3, store, { key: "a", pieces: LARGE.read(0, LARGE.size), metadata: {} }, adviseUser);
  expect(sent).toEqual(Array(3).fill(expect.stringMatching(expected)));
});
