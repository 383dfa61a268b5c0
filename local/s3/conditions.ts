/** Evaluates a request's conditional headers, such as If-Match, and its Range header. */
import type { IncomingMessage } from "node:http";
import { header, notImplemented, ServiceError } from "../http.js";
import type { StoredObject } from "./disk.js";

export function preconditionFailed(): ServiceError {
  return new ServiceError(412, "PreconditionFailed", "A condition of the request does not hold");
}

function matchesEtag(tags: string, { etag }: StoredObject): boolean {
  return tags.split(",").some((tag) => ["*", etag].includes(tag.trim().replaceAll('"', "")));
}

/**
 * Throws if a precondition fails, and returns false if the client already has this version. A condition on the ETag
 * outranks one on the date. A copy passes the prefix of the headers that are about its source.
 */
export function shouldRead(request: IncomingMessage, object: StoredObject, headerPrefix = ""): boolean {
  const condition = (name: string): string | undefined => header(request, `${headerPrefix}if-${name}`);
  const modifiedAt = Math.floor(object.modifiedAt / 1000) * 1000;
  const [match, noneMatch] = [condition("match"), condition("none-match")];
  // An absent date parses as NaN, which makes its comparison false.
  const unmodifiedSince = Date.parse(condition("unmodified-since") ?? "");
  const modifiedSince = Date.parse(condition("modified-since") ?? "");
  const hasChanged = match ? !matchesEtag(match, object) : modifiedAt > unmodifiedSince;
  if (hasChanged) throw preconditionFailed();
  const clientHasIt = noneMatch ? matchesEtag(noneMatch, object) : modifiedAt <= modifiedSince;
  return !clientHasIt;
}

/** Throws unless the request's If-Match and If-None-Match allow it to replace or delete `current`. */
export function checkWriteConditions(request: IncomingMessage, current: StoredObject | undefined): void {
  const [match, noneMatch] = [header(request, "if-match"), header(request, "if-none-match")];
  if (noneMatch && noneMatch !== "*") throw notImplemented("If-None-Match on a write with any value but *");
  if (match && !current) throw new ServiceError(404, "NoSuchKey", "The key does not exist");
  if (current && noneMatch) throw preconditionFailed();
  if (current && match && !matchesEtag(match, current)) throw preconditionFailed();
}

/**
 * Returns the bytes that a Range header asks for, with `end` exclusive. As on S3, anything but one well-formed range
 * means the whole object, for which the result is undefined.
 */
export function parseRange(text: string | undefined, size: number): { start: number; end: number } | undefined {
  const [, first, last] = /^bytes=(\d*)-(\d*)$/.exec(text ?? "") ?? [];
  if (!first && !last) return undefined;
  if (first && last && Number(last) < Number(first)) return undefined;
  // Without a first byte, as in "bytes=-500", the other number is a length from the end.
  const start = first ? Number(first) : Math.max(0, size - Number(last));
  if (start >= size) throw new ServiceError(416, "InvalidRange", "The range lies outside the object");
  return { start, end: first && last ? Math.min(size, Number(last) + 1) : size };
}
