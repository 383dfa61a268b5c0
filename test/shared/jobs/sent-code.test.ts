import { gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { systemClock } from "../../../shared/clock.js";
import { sha256 } from "../../../shared/contract/digest.js";
import { fetchModule, fetchPackages, sendModule, sendPackages } from "../../../shared/jobs/sent-code.js";
import { openStore } from "../../../shared/jobs/store.js";
import { MemoryS3 } from "../../simulation/memory-s3.js";

const FILES = [
  { path: "node_modules/é/a\nb", bytes: Buffer.from("one\n"), isExecutable: true },
  { path: "node_modules/é/empty", bytes: Buffer.alloc(0), isExecutable: false },
  { path: "node_modules/é/last", bytes: Buffer.from([0, 255]), isExecutable: false },
];

function codeBucket() {
  const s3 = new MemoryS3();
  return {
    s3,
    store: openStore(
      s3.bucket(() => s3.now()),
      { clock: systemClock, random: Math.random },
    ),
  };
}
const notLoaded = (message) => ({ code: "CodeNotLoaded", message: expect.stringMatching(message) });

test("packages come back as they were sent, and are sent again only after a week, or if they were replaced", async () => {
  const { s3, store } = codeBucket();
  const digest = await sendPackages(store, FILES);
  expect(await fetchPackages(store, digest)).toEqual(FILES);
  const writesOnDay = async (day) => {
    s3.now = () => day * 86_400_000;
    expect(await sendPackages(store, FILES)).toBe(digest);
    return store.requests.writes;
  };
  expect([await writesOnDay(7), await writesOnDay(7.1), await writesOnDay(8)]).toEqual([1, 2, 2]);
  s3.put(`packages/${digest}`, "other");
  expect(await writesOnDay(8)).toBe(3);
});

test.each([
  ["other", "other"],
  ["other, in gzip", gzipSync("other")],
])("%s bytes under a digest are refused", async (_, bytes) => {
  const { s3, store } = codeBucket();
  const [module, packages] = [await sendModule(store, { release: "r", code: "" }), await sendPackages(store, FILES)];
  for (const key of s3.objects.keys()) s3.put(key, bytes);
  await expect(fetchModule(store, module, "r")).rejects.toMatchObject(notLoaded(/does not have that digest/));
  await expect(fetchPackages(store, packages)).rejects.toMatchObject(notLoaded(/does not have that digest/));
});

test("so is a module that is gone, of another release or of a later format, and a file outside the folder", async () => {
  const { s3, store } = codeBucket();
  const digest = await sendModule(store, { release: "r", code: "" });
  await expect(fetchModule(store, digest, "s")).rejects.toMatchObject(notLoaded(/another release/));
  await expect(fetchModule(store, sha256(""), "r")).rejects.toMatchObject(notLoaded(/has expired/));
  const later = JSON.stringify({ version: 2, release: "r", code: "" });
  s3.put(`modules/${sha256(later)}`, later);
  await expect(fetchModule(store, sha256(later), "r")).rejects.toMatchObject(notLoaded(/not what this release/));
  for (const path of ["../a", "a/../../b", "/a", "a\\..\\..\\b"]) {
    const sent = await sendPackages(store, [{ ...FILES[0], path }]);
    await expect(fetchPackages(store, sent)).rejects.toMatchObject(notLoaded(/not what this release/));
  }
});
