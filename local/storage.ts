/** Opens all that a runtime keeps on disk, and clears up after it. */

import { join, resolve } from "node:path";
import { installedPackages } from "../bundling/packages/graph.js";
import { planModuleFolder, writeModuleFolder } from "../bundling/write.js";
import { asDiskFull } from "../shared/disk/disk-full.js";
import {
  HOW_TO_MOVE_TEMPORARY,
  keepFolder,
  makeTemporaryFolder,
  removeAbandonedFolders,
  removeFolder,
} from "../shared/disk/temporary-folder.js";
import { hasCode } from "../shared/errors/errors.js";
import type { UserModule } from "../shared/modules/load.js";
import { holderOf, isDataDir, lockDataDir } from "./data-dir.js";
import { BUCKET } from "./identity.js";
import { type EventLog, openEventLog } from "./lambda/event-log.js";
import { RESERVE_FILE, Reserve } from "./reserve.js";
import { Disk, SCRATCH_FOLDER } from "./s3/disk.js";

export interface StorageOptions {
  /** The folder that holds the buckets. By default it is a temporary one, which is removed on close. */
  dataDir?: string;
  /** Whether other commands may count on the runtime to stay up, and so run their jobs in it. */
  lasting?: boolean;
  /** The user's own programs, as bundled modules. */
  modules?: readonly UserModule[];
}

export interface Storage {
  disk: Disk;
  reserve: Reserve;
  eventLog?: EventLog;
  /** The paths of the user's modules, for the functions to load. */
  moduleFiles: string[];
  /** Unlocks the data folder, and removes what is temporary. The process's exit does this too. */
  close(): void;
}

/** Locks the data folder for the runtime on a port. */
export async function openStorage(options: StorageOptions, port: number): Promise<Storage> {
  const { dataDir } = options;
  try {
    const storage = await tryToOpen(options, port);
    void removeAbandonedFolders();
    return storage;
  } catch (error) {
    if (!hasCode(error, "DiskFull")) throw error;
  }
  // What a killed runtime has left behind may be the very thing that fills the disk.
  if (dataDir === undefined) await removeAbandonedFolders();
  else if (isDataDir(dataDir) && !(await holderOf(dataDir))) {
    for (const name of [SCRATCH_FOLDER, RESERVE_FILE]) removeFolder(join(dataDir, name));
  }
  return tryToOpen(options, port);
}

async function tryToOpen({ dataDir, lasting = false, modules = [] }: StorageOptions, port: number): Promise<Storage> {
  const isTemporary = dataDir === undefined;
  const dir = resolve(dataDir ?? makeTemporaryFolder());
  const howToMove = isTemporary ? HOW_TO_MOVE_TEMPORARY : "set --data-dir to";
  const closingSteps = isTemporary ? [(): void => removeFolder(dir)] : [];
  const close = (): void => {
    process.off("exit", close);
    for (const step of closingSteps.splice(0).reverse()) step();
  };
  process.once("exit", close);
  try {
    closingSteps.push(await lockDataDir(dir, port, lasting));
    // A user may open the temporary folder of a killed `run`, to resume its job.
    if (!isTemporary) keepFolder(dir);
    const disk = new Disk(dir);
    closingSteps.push(() => removeFolder(disk.scratchDir));
    disk.createBucket(BUCKET);
    // The functions get copies of any packages, as on Lambda. So an install while they run cannot change a job's code.
    const bundles = new Map(modules.map((module, index) => [`puzzle-${index}.cjs`, module]));
    const folder = planModuleFolder(bundles, installedPackages());
    // In a data folder within the user's project, a copy would find packages above it that Lambda does not have.
    const moduleDir = folder.copies.length > 0 ? makeTemporaryFolder() : disk.scratchDir;
    closingSteps.push(() => removeFolder(moduleDir));
    writeModuleFolder(moduleDir, folder);
    const moduleFiles = [...bundles.keys()].map((name) => join(moduleDir, name));
    const reserve = new Reserve(dir, howToMove);
    closingSteps.push(() => reserve.giveUp());
    // Only `serve` resumes stored events. Another command may lack their programs, and would exit before they finish.
    const eventLog = lasting ? openEventLog(dir, reserve) : undefined;
    return { disk, reserve, eventLog, moduleFiles, close };
  } catch (error) {
    close();
    throw asDiskFull(error, dir, howToMove);
  }
}
