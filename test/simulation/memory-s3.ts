/** One bucket in memory. Its operations take no time; `network.ts` puts time and faults around them. */
import { createHash } from "node:crypto";
import { JobError } from "../../shared/errors/errors.js";

const PAGE_SIZE = 1000;
const ARCHIVE_CLASSES = ["GLACIER", "DEEP_ARCHIVE"];

export class MemoryS3 {
  objects = new Map();
  /** Called with the key and the new object. */
  onPut = () => {};
  /** The keys in S3's order. It is made anew for the first listing after a key has been added. */
  #sortedKeys;

  #writes = 0;
  /** Gives the time of a write. */
  now = () => 0;

  /** S3 may send fewer than 1,000 objects in a page. With `kms`, the same bytes get a new ETag at each write. */
  constructor({ pageSize = PAGE_SIZE, kms = false } = {}) {
    Object.assign(this, { pageSize, kms });
  }

  head(key) {
    const object = this.objects.get(key);
    return object && { ...factsOf(object), metadata: object.metadata, writtenAt: object.writtenAt };
  }

  get(key, { etag, start = 0, end }) {
    const object = this.objects.get(key);
    if (!object || (etag && etag !== object.etag)) return undefined;
    if (factsOf(object).isArchived) throw new JobError({ code: "InputArchived", message: "it is archived" });
    const bytes = object.body.subarray(start, end);
    const pieces = async function* () {
      yield bytes;
    };
    return { etag: object.etag, length: bytes.length, body: pieces(), bytes, isWhole: bytes.length === object.size };
  }

  /** With `size`, the object claims to be that large, and only its first bytes can be read. */
  put(key, content, { onlyIf, metadata = {}, storageClass, size } = {}) {
    const old = this.objects.get(key);
    if (onlyIf && (onlyIf === "absent" ? old : onlyIf.etag !== old?.etag)) return undefined;
    // Nobody changes a body of many megabytes, and a copy would hide how much memory its writer needs.
    const body = content.length > 2 ** 24 && Buffer.isBuffer(content) ? content : Buffer.from(content);
    const etag = createHash("md5")
      .update(body)
      .update(this.kms ? String(this.#writes++) : "")
      .digest("hex");
    const writtenAt = Math.floor(this.now() / 1000) * 1000;
    const object = { body, metadata, etag, storageClass, writtenAt, size: size ?? body.length };
    if (!old) this.#sortedKeys = undefined;
    this.objects.set(key, object);
    this.onPut(key, object);
    return etag;
  }

  copy(key, toKey) {
    return this.objects.has(key) && this.put(toKey, this.objects.get(key).body, { onlyIf: "absent" }) !== undefined;
  }

  delete(key) {
    this.objects.delete(key);
    this.#sortedKeys = undefined;
  }

  /** The keys must be ASCII, whose order as strings is also their order as bytes. */
  list({ prefix, delimiter, startAfter = "", token = startAfter }) {
    this.#sortedKeys ??= [...this.objects.keys()].sort();
    const names = [];
    for (const key of this.#sortedKeys) {
      if (!key.startsWith(prefix)) continue;
      const at = delimiter ? key.indexOf(delimiter, prefix.length) : -1;
      const name = at < 0 ? key : key.slice(0, at + delimiter.length);
      if (name > token && name !== names.at(-1) && names.push(name) > this.pageSize) break;
    }
    const page = names.slice(0, this.pageSize);
    const isFolder = (name) => delimiter && name.indexOf(delimiter, prefix.length) >= 0;
    return {
      objects: page.filter((key) => !isFolder(key)).map((key) => ({ key, ...factsOf(this.objects.get(key)) })),
      folders: page.filter(isFolder),
      token: names.length > page.length ? page.at(-1) : undefined,
    };
  }

  json(key) {
    const object = this.objects.get(key);
    return object && JSON.parse(object.body.toString());
  }

  /** As a `Bucket`. `send` gets a description of each request, and carries its operation out. */
  bucket(now, send = async (_request, operation) => operation()) {
    return {
      name: "gridfan",
      now,
      head: (key) => send({ verb: "head", key }, () => this.head(key)),
      get: (key, range) => send({ verb: "get", key }, () => this.get(key, range)),
      put: (key, body, options) => send({ verb: "put", key, body }, () => this.put(key, body, options)),
      copy: (key, toKey) => send({ verb: "put", key: toKey }, () => this.copy(key, toKey)),
      list: (query) => send({ verb: "list", key: query.prefix, token: query.token }, () => this.list(query)),
    };
  }
}

function factsOf({ etag, size, storageClass }) {
  const isArchived = ARCHIVE_CLASSES.includes(storageClass);
  return { etag, size, ...(storageClass && { storageClass }), ...(isArchived && { isArchived }) };
}
