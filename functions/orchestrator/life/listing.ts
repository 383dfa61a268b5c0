/** Lists a prefix in S3, and chooses the objects that a job is to read. */

import type { PinnedFile, PinnedList } from "../../../shared/jobs/file-list.js";
import { folderOfOwnObject } from "../../../shared/jobs/keys.js";
import type { JobRequest } from "../../../shared/jobs/request.js";
import type { Store } from "../../../shared/jobs/store.js";
import { LeftOut } from "../../../shared/reading/choosing/clutter.js";
import { filterFor, nothingToRead, relativeToCommonFolder } from "../../../shared/reading/choosing/filter.js";
import { matcherFor } from "../../../shared/reading/choosing/globs.js";
import { checkFileCount } from "../../../shared/reading/input-file.js";
import { quote } from "../../../shared/text/printable.js";

type PrefixRequest = Pick<JobRequest, "glob" | "include" | "exclude"> & { prefix: string };

/** `isOwnBucket` says whether the prefix lies in the pipeline's own bucket. */
export async function listChosen(inputStore: Store, request: PrefixRequest, isOwnBucket: boolean): Promise<PinnedList> {
  const { prefix, glob } = request;
  const folderLength = prefix.lastIndexOf("/") + 1;
  const matchesGlob = glob === undefined ? () => true : matcherFor(glob.slice(folderLength));
  const filter = filterFor(request);
  // What gridfan writes is no part of a scan of its bucket, unless the prefix leads into it.
  const isOwnObject = (key: string): boolean => {
    const folder = isOwnBucket ? folderOfOwnObject(key) : undefined;
    return folder !== undefined && !prefix.startsWith(folder);
  };
  const leftOut = new LeftOut();
  const files: PinnedFile[] = [];
  for await (const { objects } of inputStore.pages(prefix)) {
    for (const { key, size, etag } of objects) {
      const name = key.slice(folderLength);
      // S3's console makes a folder by writing an empty object whose key ends in a slash.
      const isFolderMarker = size === 0 && key.endsWith("/");
      if (isFolderMarker || isOwnObject(key) || !matchesGlob(name) || !filter.isChosen(name)) continue;
      if (filter.isClutter(name)) leftOut.add(name);
      else files.push({ name, key, size, etag });
    }
    checkFileCount(files.length);
  }
  if (files.length === 0) {
    const sought = glob === undefined ? `under ${quote(prefix, 200)}` : `that match ${quote(glob, 200)}`;
    throw nothingToRead(`there are no objects ${sought} in the bucket ${quote(inputStore.bucket)}`, request, leftOut);
  }
  const warnings = [...leftOut.warnings(), ...filter.warnings()];
  return { files: glob === undefined ? files : relativeToCommonFolder(files), warnings };
}
