/** A job cannot read an object that S3 has archived. It says so before it spends anything on the other files. */

import type { Failure } from "../../../shared/errors/errors.js";
import { failureOf } from "../../../shared/errors/errors.js";
import { formatCount } from "../../../shared/wording/counts.js";
import { quote } from "../../../shared/wording/printable.js";

const MAX_NAMED = 5;

/** `names` are relative to `folder`, as `--exclude` takes them. */
export function archivedFailure(names: readonly string[], folder = ""): Failure | undefined {
  if (names.length === 0) return undefined;
  const named = names.slice(0, MAX_NAMED).map((name) => quote(name, 200));
  const more = names.length > named.length ? ` and ${formatCount(names.length - named.length)} more` : "";
  const where = folder ? ` under ${quote(folder, 200)}` : "";
  const [are, them] = names.length === 1 ? ["is", "it"] : ["are", "them"];
  const problem = `${named.join(", ")}${more}${where} ${are} archived, and cannot be read`;
  const remedy = `restore ${them} with aws s3api restore-object, or leave ${them} out with --exclude`;
  return failureOf("InputArchived", `${problem}; ${remedy}`);
}
