/** One bucket in memory. Its operations take no time; `network.ts` puts time and faults around them. */
import { createHash } from "node:crypto";

const PAGE_SIZE = 1000;

export class MemoryS3 {
  objects = new Map();
  /** Called with the key, the new object and the old. */
  onPut = () => {};

  head(key) {
    const object = this.objects.get(key);
    return object && { etag: object.etag, size: object.body.length, metadata: object.metadata };
  }

  get(key, { etag, start = 0, end }) {
    const object = this.objects.get(key);
    if (!object || (etag && etag !== object.etag)) return undefined;
    const bytes = object.body.subarray(start, end);
    const pieces = async function* () {
      yield bytes;
    };
    return { etag: object.etag, length: bytes.length, body: pieces() };
  }

  put(key, content, { onlyIf, metadata = {} } = {}) {
    const old = this.objects.get(key);
    if (onlyIf && (onlyIf === "absent" ? old : onlyIf.etag !== old?.etag)) return undefined;
    const body = Buffer.from(content);
    const object = { body, metadata, etag: createHash("md5").update(body).digest("hex") };
    this.objects.set(key, object);
    this.onPut(key, object, old);
    return object.etag;
  }

  list({ prefix, delimiter, token = "" }) {
    const names = new Set();
    for (const key of this.objects.keys()) {
      if (!key.startsWith(prefix)) continue;
      const at = delimiter ? key.indexOf(delimiter, prefix.length) : -1;
      names.add(at < 0 ? key : key.slice(0, at + delimiter.length));
    }
    const order = (a, b) => Buffer.compare(Buffer.from(a), Buffer.from(b));
    const rest = [...names].filter((name) => order(name, token) > 0).sort(order);
    const page = rest.slice(0, PAGE_SIZE);
    const isFolder = (name) => delimiter && name.indexOf(delimiter, prefix.length) >= 0;
    return {
      objects: page
        .filter((key) => !isFolder(key))
        .map((key) => ({ key, size: this.head(key).size, etag: this.head(key).etag })),
      folders: page.filter(isFolder),
      token: rest.length > page.length ? page.at(-1) : undefined,
    };
  }

  json(key) {
    const object = this.objects.get(key);
    return object && JSON.parse(object.body.toString());
  }

  /** As a `Bucket`. `send` carries each operation out. */
  bucket(now, send = async (_name, operation) => operation()) {
    return {
      name: "gridfan",
      now,
      head: (key) => send(`head ${key}`, () => this.head(key)),
      get: (key, part) => send(`get ${key}`, () => this.get(key, part)),
      put: (key, body, options) => send(`put ${key}`, () => this.put(key, body, options)),
      list: (query) => send(`list ${query.prefix}`, () => this.list(query)),
    };
  }
}
