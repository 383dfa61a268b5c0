/** What the pipeline relies on in a `Bucket`. It runs against the local S3, another S3 server and the simulation's. */
import { Readable } from "node:stream";
import { beforeEach, expect, test } from "vitest";
import { systemClock } from "../../shared/clock.js";
import { openStore, type Store } from "../../shared/jobs/store.js";

export function storeContract(emptyBucket) {
  let store: Store;
  const text = async (key, etag) => Buffer.from((await store.get(key, etag)).body).toString();
  beforeEach(async () => {
    store = openStore(await emptyBucket(), { clock: systemClock, random: Math.random });
  });

  test("the store keeps a body and its metadata, and the same bytes keep their ETag", async () => {
    expect([await store.head("a"), await store.get("a")]).toEqual([undefined, undefined]);
    const etag = await store.put("a", "größe", { metadata: { list: "true" } });
    const head = { etag, size: 7, metadata: { list: "true" }, writtenAt: expect.any(Number) };
    expect([await store.head("a"), await text("a")]).toEqual([head, "größe"]);
    expect(await store.put("a", Buffer.from("größe"))).toBe(etag);
    expect((await store.head("a")).metadata).toEqual({});
  });

  test("the store lets one of many first writers win, and holds a write or a read to a version", async () => {
    const etags = await Promise.all([..."abcd"].map((body) => store.put("lock", body, { onlyIf: "absent" })));
    const [etag, ...others] = etags.filter(Boolean);
    expect([others, await text("lock", etag)]).toEqual([[], "abcd"[etags.indexOf(etag)]]);
    expect(await store.put("lock", "two", { onlyIf: { etag } })).toBeDefined();
    expect([await store.put("lock", "three", { onlyIf: { etag } }), await store.get("lock", etag)]).toEqual([
      undefined,
      undefined,
    ]);
    expect(await text("lock")).toBe("two");
  });

  test("the store streams a range of one version", async () => {
    const etag = await store.put("a", "0123456789");
    const read = async (part) =>
      (await Readable.from(store.read("a", part)).toArray()).map((piece) => Buffer.from(piece)).join("");
    expect(await read({ etag, start: 2, end: 5 })).toBe("234");
    expect(await store.read("a", { etag: "0".repeat(32), start: 2, end: 5 }).next()).toEqual({
      done: true,
      value: false,
    });
  });

  test("the store copies an object, unless it is gone", async () => {
    await store.put("a b+é", "one");
    expect([await store.copy("a b+é", "b", 3), await text("b")]).toEqual([true, "one"]);
    expect([await store.copy("gone", "c", 3), await store.head("c")]).toEqual([false, undefined]);
  });

  test("the store lists keys in order, or their folders", async () => {
    for (const key of ["p/c", "p/a b", "p/d/1", "p/d/2", "p/e/1", "q"]) await store.put(key, "x");
    expect(await store.list("p/")).toEqual(["p/a b", "p/c", "p/d/1", "p/d/2", "p/e/1"]);
    expect([await store.list("p/", "/"), await store.list("r")]).toEqual([["p/d/", "p/e/"], []]);
  });
}
