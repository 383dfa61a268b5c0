/** What to tell the user when AWS denies a request of one of the two functions. Their roles are the stack's to mend. */

import type { Advise } from "../shared/aws/errors.js";
import type { Failure } from "../shared/errors/errors.js";
import { failureOf, hasCode } from "../shared/errors/errors.js";
import { OWN_FOLDERS } from "../shared/jobs/keys.js";

const NAME_IT = "add it to the construct's readFrom, with its encryptionKey if it has a KMS key";
const LACKS_A_GRANT = "the orchestrator's role lacks a grant, so deploy again";
const CHECK_THE_BUCKET = "check the bucket's policy, and if it has a KMS key give the construct that encryptionKey";

/** `ownBucket` is the stack's bucket, in which the construct grants access to gridfan's own folders alone. */
export function adviseOrchestrator(ownBucket: string, codeBucket?: string): Advise {
  return (refusal, { action, bucket, key = "" }) => {
    if (action === "invoke") return withRemedy(refusal, LACKS_A_GRANT);
    if (bucket === codeBucket) return withRemedy(refusal, LACKS_A_GRANT);
    const inOwnFolder = bucket === ownBucket && OWN_FOLDERS.some((folder) => key.startsWith(folder));
    if (inOwnFolder || action === "write") return withRemedy(refusal, CHECK_THE_BUCKET);
    return withRemedy(refusal, `the stack may not read this input, so ${NAME_IT}`);
  };
}

/** A solver may not list the bucket, and to such a caller S3 says "access denied" in place of "no such key". */
export const adviseSolver: Advise = (refusal, { action }) => {
  if (action === "write") return withRemedy(refusal, CHECK_THE_BUCKET);
  return withRemedy(refusal, `either the input was deleted mid-job, or you must ${NAME_IT}`);
};

function withRemedy(refusal: Failure, remedy: string): Failure {
  return hasCode(refusal, "AccessDenied") ? failureOf("AccessDenied", `${refusal.message}; ${remedy}`) : refusal;
}
