/** The limits that users can meet. Each is defined once, here. */
import { InputError, type Place } from "./errors/errors.js";
import { formatCount } from "./wording/counts.js";

/** The size of a file that is read whole: a puzzle's input, or a file of a scan with `split: "files"`. */
export const MAX_INPUT_BYTES = 256 * 2 ** 20;
/** The cells along one side of a map. */
export const MAX_SIDE = 1_000_000;
/** Obstacles or mirrors in one map. */
export const MAX_ITEMS = 5_000_000;
/** The length of one line, CSV row or other record that a scan reads. */
export const MAX_RECORD_BYTES = 16 * 2 ** 20;
/** The files of one job. */
export const MAX_FILES = 1_000_000;
/** The characters in the keys of those files. An output's log has each key about twice in one entry, which must fit in a string. */
export const MAX_KEY_CHARACTERS = 160_000_000;
/** The keys of the items of one output. */
export const MAX_KEYS = 5_000_000;
export const MAX_CHUNKS = 100_000;
/** A Lambda function has 1,024 file descriptors, and each running attempt holds one. */
export const MAX_CONCURRENCY = 800;
/** Lambda's limit on a function's timeout. */
export const MAX_TIMEOUT_SECONDS = 900;
/** Lambda's limit on a synchronous request or reply. */
export const MAX_PAYLOAD_BYTES = 6 * 2 ** 20;
/** S3's limit on the length of a key. */
export const MAX_KEY_BYTES = 1024;
/** Lambda's limit on a function's unzipped code. It holds for sent code too, which so fills at most half of `/tmp`. */
export const MAX_CODE_BYTES = 250 * 2 ** 20;

export function limitExceeded(limit: number, what: string, place?: Place): InputError {
  return new InputError(`found more than ${formatCount(limit)} ${what}, which is the limit`, place, "LimitExceeded");
}

export function checkInputSize(bytes: number): void {
  if (bytes > MAX_INPUT_BYTES) throw limitExceeded(MAX_INPUT_BYTES / 2 ** 20, "MiB of input");
}
