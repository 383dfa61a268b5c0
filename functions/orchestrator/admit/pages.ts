/**
 * Goes through the pages of a prefix, over as many invocations as that takes. One that runs out of time stores the objects
 * that matter and the token of the next page. Its successor reads those of all before it, and goes on from there.
 */

import * as v from "valibot";
import { JobError } from "../../../shared/errors/errors.js";
import type { ListedObject } from "../../../shared/jobs/bucket.js";
import { partialListingKey } from "../../../shared/jobs/keys.js";
import { jsonBodyOf } from "../../../shared/jobs/long-json.js";
import type { Store } from "../../../shared/jobs/store.js";
import { readStored, VERSION } from "../../../shared/jobs/stored.js";
import { randomName } from "../../../shared/random.js";
import { formatCount } from "../../../shared/wording/counts.js";
import { quote } from "../../../shared/wording/printable.js";
import { type Invocation, storeOf } from "../invocation.js";

/** This leaves the job some of the handovers that a chain may have. */
const MAX_INVOCATIONS = 10;
/** After the last page, it takes up to this long for each object to make the job's list and to store it. */
const MS_TO_PIN_AN_OBJECT = 0.1;

const PartialListingSchema = v.object({
  version: v.literal(VERSION),
  objects: v.array(
    v.object({
      key: v.string(),
      size: v.number(),
      etag: v.string(),
      storageClass: v.optional(v.string()),
      isArchived: v.optional(v.boolean()),
    }),
  ),
  /** How many objects S3 has listed so far, whether or not they matter. */
  listed: v.number(),
  token: v.string(),
});

/** Time is up. Any invocation that is given this `startId` goes on with the listing. */
export class ListingUnfinished extends Error {
  constructor(readonly startId: string) {
    super("the prefix takes more than one invocation to list");
  }
}

/**
 * Gives all objects under a prefix to `take`, in order, which returns those that matter to it. Of the pages that earlier
 * invocations have listed, it gets only those again.
 */
export async function listPages(
  invocation: Invocation,
  inputStore: Store,
  { prefix, startId }: { prefix: string; startId?: string },
  take: (objects: ListedObject[]) => ListedObject[],
): Promise<void> {
  const { clock, deadlines, random } = invocation;
  const store = storeOf(invocation);
  let [number, listed, taken] = [0, 0, 0];
  let token: string | undefined;
  for (; startId !== undefined; number++) {
    const earlier = await readStored(store, partialListingKey(startId, number), PartialListingSchema);
    if (!earlier) break;
    ({ listed, token } = earlier.value);
    taken += take(earlier.value.objects).length;
  }

  const objects: ListedObject[] = [];
  for await (const page of inputStore.pages(prefix, token)) {
    objects.push(...take(page.objects));
    listed += page.objects.length;
    const neededMs = page.tookMs + MS_TO_PIN_AN_OBJECT * (taken + objects.length);
    if (!page.token || clock.now() + neededMs < deadlines.awaitAttemptsUntil) continue;
    if (number + 1 === MAX_INVOCATIONS) throw tooLongToList(prefix, listed);
    const id = startId ?? randomName(random);
    // If another invocation has got here first, its objects go on from the same page, and do as well.
    const json = jsonBodyOf({ version: VERSION, objects, listed, token: page.token });
    await store.put(partialListingKey(id, number), json, { onlyIf: "absent" });
    throw new ListingUnfinished(id);
  }
}

function tooLongToList(prefix: string, listed: number): JobError {
  const found = `${quote(prefix, 200)} has more objects than the ${formatCount(listed)} that S3 listed in ${MAX_INVOCATIONS} invocations`;
  const message = `${found}, which is all the time that a listing has; give a longer prefix, or a glob with more text before its first wildcard`;
  return new JobError({ code: "LimitExceeded", message });
}
