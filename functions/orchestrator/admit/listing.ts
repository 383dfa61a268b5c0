/** Lists a prefix in S3, and chooses the objects that a job is to read. */

import { type Failure, isJobError } from "../../../shared/errors/errors.js";
import type { ListedObject } from "../../../shared/jobs/bucket.js";
import type { PinnedList } from "../../../shared/jobs/file-list.js";
import { folderOfOwnObject, OUTPUTS, outputBegunBy } from "../../../shared/jobs/keys.js";
import type { JobRequest } from "../../../shared/jobs/request.js";
import type { StorageClasses } from "../../../shared/jobs/storage-classes.js";
import type { Store } from "../../../shared/jobs/store.js";
import { LeftOut } from "../../../shared/reading/choosing/clutter.js";
import { filterFor, nothingToRead, relativeToCommonFolder } from "../../../shared/reading/choosing/filter.js";
import { matcherFor } from "../../../shared/reading/choosing/globs.js";
import { mayTellOfOutput, Outputs, type Peek } from "../../../shared/reading/choosing/outputs.js";
import { Tables } from "../../../shared/reading/choosing/tables.js";
import { checkFileCount, inNameOrder } from "../../../shared/reading/sources/input-file.js";
import { quote } from "../../../shared/wording/printable.js";
import type { Invocation } from "../invocation.js";
import { storeOf } from "../invocation.js";
import { objectsToRead } from "../stages/effects.js";
import { archivedFailure } from "./archived.js";
import { listPages } from "./pages.js";

type PrefixRequest = Pick<JobRequest, "glob" | "include" | "exclude" | "into"> & { prefix: string };

export interface ListingSettings {
  /** The name under which earlier invocations may have begun the listing. */
  startId?: string;
  /** Is called after each page, with the number of files that have been chosen so far. */
  onListed?(files: number): void;
}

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
  { startId, onListed }: ListingSettings,
): Promise<Listing> {
  const isOwnBucket = inputStore.bucket === invocation.settings.bucket;
  const { prefix, glob, into } = request;
  const folderLength = prefix.lastIndexOf("/") + 1;
  const matchesGlob = glob === undefined ? () => true : matcherFor(glob.slice(folderLength));
  const globs = glob === undefined ? [] : [glob];
  const filter = filterFor(request, globs);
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
  const outputs = new Outputs([...(request.include ?? []), ...globs]);
  await outputs.lookAround([prefix], peekInto(inputStore));
  const signsOfOutputs = new Set<string>();
  const tables = new Tables();
  const chosen: ListedObject[] = [];
  let characters = 0;

  /** Returns whether the object has made any difference. */
  function take(object: ListedObject): boolean {
    const { key, size } = object;
    const name = key.slice(folderLength);
    const isSign = mayTellOfOutput(key);
    if (isSign) signsOfOutputs.add(key);
    const begun = outputBegunBy(key);
    if (begun) ownOutputs.add(begun);
    const showsTable = tables.notice(name);
    const unmatched = filter.countUnmatched();
    // S3's console makes a folder by writing an empty object whose key ends in a slash.
    const isFolderMarker = size === 0 && key.endsWith("/");
    if (isFolderMarker || !isAskedFor(key))
      return isSign || begun !== undefined || showsTable || filter.countUnmatched() < unmatched;
    if (filter.isClutter(name)) {
      leftOut.add(name);
    } else {
      chosen.push(object);
      characters += key.length;
    }
    return true;
  }
  await listPages(invocation, inputStore, { prefix, startId }, (objects) => {
    const taken = objects.filter(take);
    checkFileCount(chosen.length, characters);
    onListed?.(chosen.length);
    return taken;
  });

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
  const files = data.map(({ key, size, etag }) => ({ name: key.slice(folderLength), key, size, etag }));
  const { table, warnings: aboutTables } = tables.among(files, glob !== undefined || Boolean(request.include?.length));
  const warnings = [...aboutChoice, ...aboutTables, ...outputs.warnings(read, isMissing)];
  const storageClasses = new Map(data.flatMap(({ key, storageClass }) => (storageClass ? [[key, storageClass]] : [])));
  let archived = files.filter(({ size }, index) => data[index].isArchived && size > 0);
  if (archived.length > 0 && into !== undefined)
    archived = await objectsToRead(storeOf(invocation), into, inputStore, archived);
  const archivedNames = archived.map(({ name }) => name);
  // Some kinds of bucket list in no order.
  const sorted = inNameOrder(files);
  const listing = { files: glob === undefined ? sorted : relativeToCommonFolder(sorted), warnings, table };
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
