/** The names that a batch may give its files. Each becomes part of a key in S3, and of a path on a disk. */

/** It leaves room for the job's folder within S3's limit on a key. */
const MAX_NAME_BYTES = 960;

/** What is wrong with a name, in words that follow it, or undefined if nothing is. */
export function faultOfFileName(name: string): string | undefined {
  if (/[\p{Cc}\p{Cs}\uFFFE\uFFFF]/u.test(name)) return "has a control character";
  if (name.includes("\\")) return "has a backslash";
  if (name.startsWith("/")) return "begins with a slash";
  if (name.split("/").some((segment) => ["", ".", ".."].includes(segment))) return 'has an empty, "." or ".." segment';
  return Buffer.byteLength(name) > MAX_NAME_BYTES ? `has more than ${MAX_NAME_BYTES} bytes` : undefined;
}
