/** Lists a prefix in S3, and chooses the objects that a job is to read. */

import { type Failure, isJobError, JobError, Outage } from "../../../shared/errors/errors.js";
import type { ListedObject } from "../../../shared/jobs/bucket.js";
import type { PinnedFile, PinnedList } from "../../../shared/jobs/file-list.js";
import { folderOfOwnObject, OUTPUTS, outputBegunBy } from "../../../shared/jobs/keys.js";
import type { JobRequest } from "../../../shared/jobs/request.js";
import type { StorageClasses } from "../../../shared/jobs/storage-classes.js";
import type { Store } from "../../../shared/jobs/store.js";
import { LeftOut } from "../../../shared/reading/choosing/clutter.js";
import { filterFor, nothingToRead, relativeToCommonFolder } from "../../../shared/reading/choosing/filter.js";
import { matcherFor } from "../../../shared/reading/choosing/globs.js";
import { mayTellOfOutput, Outputs, type Peek } from "../../../shared/reading/choosing/outputs.js";
import { checkFileCount, inNameOrder } from "../../../shared/reading/sources/input-file.js";
import { formatCount } from "../../../shared/wording/counts.js";
import { quote } from "../../../shared/wording/printable.js";
import type { Invocation } from "../invocation.js";
import { storeOf } from "../invocation.js";
import { objectsToRead } from "../stages/effects.js";
import { archivedFailure } from "./archived.js";

type PrefixRequest = Pick<JobRequest, "glob" | "include" | "exclude" | "into"> & { prefix: string };

export interface Listing {
  listing: PinnedList;
  storageClasses: StorageClasses;
  /** If any of the chosen objects cannot be read until it is restored, the failure that names them. */
  archived?: Failure;
}

export async function listChosen(
  invocation: Invocation,
  inputStore: Store,
  request: PrefixRequest,
  onListed?: (files: number) => void,
): Promise<Listing> {
  const isOwnBucket = inputStore.bucket === invocation.settings.bucket;
  const { prefix, glob, into } = request;
  const folderLength = prefix.lastIndexOf("/") + 1;
  const matchesGlob = glob === undefined ? () => true : matcherFor(glob.slice(folderLength));
  const filter = filterFor(request);
  // What gridfan writes is no part of a scan of its bucket, unless the prefix leads into it.
  // Only its log tells an output with a name from a user's own folder beside it.
  const ownOutputs = new Set<string>();
  const isOwnObject = (key: string): boolean => {
    const isOfOutput = key.startsWith(OUTPUTS) && ownOutputs.has(key.slice(0, key.indexOf("/", OUTPUTS.length) + 1));
    const folder = isOfOutput ? OUTPUTS : folderOfOwnObject(key);
    return isOwnBucket && folder !== undefined && !prefix.startsWith(folder);
  };
  const isAskedFor = (key: string): boolean => {
    const name = key.slice(folderLength);
    return key.startsWith(prefix) && !isOwnObject(key) && matchesGlob(name) && filter.isChosen(name);
  };
  const leftOut = new LeftOut();
  // A batch that ends during the listing must not pass for complete, so this look comes first.
  const outputs = new Outputs([...(request.include ?? []), ...(glob === undefined ? [] : [glob])]);
  await outputs.lookAround([prefix], peekInto(inputStore));
  const signsOfOutputs = new Set<string>();
  const chosen: (ListedObject & PinnedFile)[] = [];
  for await (const objects of pagesInTime(invocation, inputStore, prefix)) {
    for (const object of objects) {
      const { key, size } = object;
      if (mayTellOfOutput(key)) signsOfOutputs.add(key);
      const begun = outputBegunBy(key);
      if (begun) ownOutputs.add(begun);
      const name = key.slice(folderLength);
      // S3's console makes a folder by writing an empty object whose key ends in a slash.
      const isFolderMarker = size === 0 && key.endsWith("/");
      if (isFolderMarker || !isAskedFor(key)) continue;
      if (filter.isClutter(name)) leftOut.add(name);
      else chosen.push({ ...object, name });
    }
    checkFileCount(chosen.length);
    onListed?.(chosen.length);
  }

  const { has, textOf } = peekInto(inputStore);
  const hasByListing = async (key: string): Promise<boolean> =>
    key.startsWith(prefix) ? signsOfOutputs.has(key) : has(key);
  const keys = new Set(chosen.map(({ key }) => key));
  await outputs.lookAround(
    [...keys].filter((key) => !isOwnObject(key)),
    { has: hasByListing, textOf },
  );
  const data = chosen.filter(
    ({ key, size }) => !isOwnObject(key) && !outputs.isLeftOut(key) && !outputs.isEmptyRecords(key, size),
  );
  const isEmptyOutput =
    chosen.some(({ key, size }) => outputs.isEmptyRecords(key, size)) ||
    (glob === undefined && !request.include?.length && outputs.mayBeEmpty(prefix));
  if (data.length === 0 && !isEmptyOutput) {
    const sought = glob === undefined ? `under ${quote(prefix, 200)}` : `that match ${quote(glob, 200)}`;
    throw nothingToRead(`there are no objects ${sought} in the bucket ${quote(inputStore.bucket)}`, request, leftOut);
  }
  const aboutChoice = [...leftOut.warnings(), ...filter.warnings()];
  const isMissing = (key: string): boolean =>
    !keys.has(key) && isAskedFor(key) && !filter.isClutter(key.slice(folderLength));
  const read = data.map(({ key }) => key);
  const warnings = [...aboutChoice, ...outputs.warnings(read, isMissing)];
  const files = data.map(({ name, key, size, etag }) => ({ name, key, size, etag }));
  const storageClasses = new Map(data.flatMap(({ key, storageClass }) => (storageClass ? [[key, storageClass]] : [])));
  let archived = data.filter(({ isArchived, size }) => isArchived && size > 0);
  if (archived.length > 0 && into !== undefined)
    archived = await objectsToRead(storeOf(invocation), into, inputStore, archived);
  const archivedNames = archived.map(({ name }) => name);
  // Some kinds of bucket list in no order.
  const sorted = inNameOrder(files);
  const listing = { files: glob === undefined ? sorted : relativeToCommonFolder(sorted), warnings };
  return { listing, storageClasses, archived: archivedFailure(archivedNames, prefix.slice(0, folderLength)) };
}

/** The warning for one object that belongs to an incomplete output. */
export async function warningsAboutObject(store: Store, key: string): Promise<string[]> {
  const outputs = new Outputs();
  await outputs.lookAround([key], peekInto(store));
  return outputs.warnings([key]);
}

/** A stack may be allowed to read a prefix, and nothing beside it. */
function peekInto(store: Store): Peek {
  const unlessRefused = (error: unknown): Promise<undefined> =>
    isJobError(error) ? Promise.resolve(undefined) : Promise.reject(error);
  return {
    has: async (key) => (await store.head(key).catch(unlessRefused)) !== undefined,
    textOf: async (key) => new TextDecoder().decode((await store.get(key).catch(unlessRefused))?.body),
  };
}

/** A listing cannot be handed over. If it outlasts the invocation, it ends in an error and not in Lambda's timeout. */
async function* pagesInTime(
  { clock, deadlines }: Invocation,
  store: Store,
  prefix: string,
): AsyncGenerator<ListedObject[]> {
  let listingMs = 0;
  let listed = 0;
  for await (const { objects, token, tookMs } of store.pages(prefix)) {
    yield objects;
    listingMs += tookMs;
    listed += objects.length;
    const hasTimeForNextPage = clock.now() + tookMs < deadlines.awaitAttemptsUntil;
    if (!token || hasTimeForNextPage) continue;
    const found = `${quote(prefix, 200)} has more objects than the ${formatCount(listed)} that S3 listed in ${Math.round(listingMs / 1000)} s`;
    const wasHeldUp = listingMs < (deadlines.awaitAttemptsUntil - deadlines.startedAt) / 2;
    if (wasHeldUp) throw new Outage("S3", deadlines.startedAt, found);
    const message = `${found}, which is all the time that a listing has; give a longer prefix, or a glob with more text before its first wildcard`;
    throw new JobError({ code: "LimitExceeded", message });
  }
}
