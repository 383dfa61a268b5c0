/**
 * Temporary folders that a killed process does not leave behind for good. A folder's name says who made it, so that a
 * later process can tell whether its maker is dead:
 *
 *     gridfan-<tag of the host and its pid namespace>-<pid>-<6 random characters>
 */
import { createHash, randomUUID } from "node:crypto";
import { mkdtempSync, readFileSync, readlinkSync, rmSync, writeFileSync } from "node:fs";
import { lstat, readdir, rm, rmdir } from "node:fs/promises";
import { hostname, tmpdir } from "node:os";
import { join } from "node:path";
import { invalidRequest, systemCode } from "../errors/errors.js";
import { quote } from "../wording/printable.js";
import { diskFull, shortageOf } from "./disk-full.js";

export const HOW_TO_MOVE_TEMPORARY = "set TMPDIR to";

const MAKER = /^([0-9a-f]{12})-([1-9]\d*)-[A-Za-z0-9]{6}$/;
const PREFIX = "gridfan-";
/** An empty file. A folder that lacks it is never emptied, whatever its name. */
const MARKER = "gridfan-temporary";

/** The caller removes the folder when it is done with it. */
export function makeTemporaryFolder(): string {
  let folder: string | undefined;
  try {
    folder = makeOwnFolder(tmpdir(), PREFIX);
    writeFileSync(join(folder, MARKER), "");
    return folder;
  } catch (error) {
    if (folder) removeFolder(folder);
    const shortage = shortageOf(error);
    if (shortage) throw diskFull(shortage, tmpdir(), HOW_TO_MOVE_TEMPORARY);
    const problem = `cannot use the temporary folder ${quote(tmpdir(), 200)} (${systemCode(error)})`;
    throw invalidRequest(`${problem}; set TMPDIR to a folder that exists, and that you may write to`);
  }
}

/** Makes a folder whose name begins with `prefix`, and goes on to say which process has made it. */
export function makeOwnFolder(parent: string, prefix: string): string {
  return mkdtempSync(join(parent, `${prefix}${hostTag()}-${process.pid}-`));
}

/** What has become of the process that made such a folder. It is undefined for any other name. */
export function makerOf(name: string, prefix: string): "alive" | "dead" | "elsewhere" | undefined {
  const [, tag, pid] = (name.startsWith(prefix) && MAKER.exec(name.slice(prefix.length))) || [];
  if (!tag) return undefined;
  if (tag !== hostTag()) return "elsewhere";
  return isDead(Number(pid)) ? "dead" : "alive";
}

export function removeFolder(folder: string): void {
  rmSync(folder, { recursive: true, force: true, maxRetries: 3 });
}

/** Makes a folder permanent, in case it was a temporary one. */
export function keepFolder(folder: string): void {
  rmSync(join(folder, MARKER), { force: true });
}

/** Removes the temporary folders of dead processes. It never rejects, so a caller need not wait for it. */
export async function removeAbandonedFolders(): Promise<void> {
  const parent = tmpdir();
  for (const name of await readdir(parent).catch(() => [])) {
    // If this fails, another command is removing the folder too, or a later one will try again.
    if (makerOf(name, PREFIX) === "dead") await removeIfOurs(join(parent, name)).catch(() => {});
  }
}

async function removeIfOurs(folder: string): Promise<void> {
  // Neither `lstat` nor `rm` follows a link.
  const stats = await lstat(folder);
  const isUsersOwn = process.geteuid === undefined || stats.uid === process.geteuid();
  if (!stats.isDirectory() || !isUsersOwn) return;
  const names = await readdir(folder);
  if (names.includes(MARKER)) {
    // The marker goes last, so that a removal which is cut short can be finished.
    const inOrder = [...names.filter((name) => name !== MARKER), MARKER];
    for (const name of inOrder) await rm(join(folder, name), { recursive: true, force: true });
  }
  // This fails unless the folder is empty, as it also is if its maker died before it wrote the marker.
  await rmdir(folder);
}

function isDead(pid: number): boolean {
  try {
    // Signal 0 sends nothing. It also throws for a live process of another user, but with another code.
    process.kill(pid, 0);
    return false;
  } catch (error) {
    return systemCode(error) === "ESRCH";
  }
}

/** Two processes have the same tag only if a pid means the same process to both. */
function hostTag(): string {
  const facts = [hostname(), ...(process.platform === "linux" ? linuxPidSpace() : [])];
  return createHash("sha256").update(JSON.stringify(facts)).digest("hex").slice(0, 12);
}

/** Hosts may share a name, and a namespace's number is unique only within one boot of one host. */
function linuxPidSpace(): string[] {
  try {
    return [readFileSync("/proc/sys/kernel/random/boot_id", "utf8"), readlinkSync("/proc/self/ns/pid")];
  } catch {
    // There is no telling which processes share this one's pids, so the tag must match no other.
    return [randomUUID()];
  }
}
