/** The data folder's version, and the lock that keeps it to one runtime at a time. */
import { existsSync, linkSync, mkdirSync, readFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { connect } from "node:net";
import { join } from "node:path";
import { shortageOf } from "../shared/disk/disk-full.js";
import { invalidRequest, messageOf, systemCode } from "../shared/errors/errors.js";
import { DATA_DIR_MARKER } from "../shared/reading/choosing/clutter.js";
import { HOST } from "./identity.js";

const VERSION = 1;
const LOCK_FILE = "gridfan-runtime.json";

export function isDataDir(dir: string): boolean {
  return existsSync(join(dir, DATA_DIR_MARKER));
}

/** The runtime that has a data folder locked. */
export interface LockHolder {
  endpoint: string;
  /** True if it stays up until it is stopped, as `serve` does, and false if it lasts for only one command. */
  lasting: boolean;
}

/** Finds the live runtime that has this folder open. A lock that a dead runtime left counts as none. */
export async function holderOf(dir: string): Promise<LockHolder | undefined> {
  let lock: { pid: number; port: number; lasting: boolean };
  try {
    lock = JSON.parse(readFileSync(join(dir, LOCK_FILE), "utf8"));
    // Signal 0 sends nothing, and throws if there is no such process.
    process.kill(lock.pid, 0);
  } catch {
    return undefined;
  }
  // Process ids are reused, so the port must answer too.
  const { port, lasting } = lock;
  return (await isListening(HOST, port)) ? { endpoint: `http://${HOST}:${port}`, lasting } : undefined;
}

export function isListening(host: string, port: number): Promise<boolean> {
  return new Promise((resolve) => {
    const socket = connect(port, host, () => {
      socket.destroy();
      resolve(true);
    });
    socket.on("error", () => resolve(false));
  });
}

/** Creates or checks the folder, and locks it for the runtime on a port. Returns the function that unlocks it. */
export async function lockDataDir(dir: string, port: number, lasting: boolean): Promise<() => void> {
  const [marker, lock, draft] = [DATA_DIR_MARKER, LOCK_FILE, `${LOCK_FILE}.${process.pid}`].map((name) =>
    join(dir, name),
  );
  try {
    mkdirSync(dir, { recursive: true });
    if (!isDataDir(dir)) {
      writeFileSync(draft, `${JSON.stringify({ version: VERSION })}\n`);
      renameSync(draft, marker);
    }
    const { version } = JSON.parse(readFileSync(marker, "utf8"));
    if (version !== VERSION) throw new Error(`it has version ${version}; upgrade gridfan`);

    writeFileSync(draft, JSON.stringify({ pid: process.pid, port, lasting }));
    while (!tryLink(draft, lock)) {
      const other = (await holderOf(dir))?.endpoint;
      // A runtime that was killed may have had this very process id and port.
      if (other && other !== `http://${HOST}:${port}`) throw new Error(`the runtime at ${other} has it open`);
      rmSync(lock, { force: true });
    }
    return () => rmSync(lock, { force: true });
  } catch (error) {
    // A full disk is no fault of the request, and the caller has its own words for it.
    if (shortageOf(error)) throw error;
    throw invalidRequest(`cannot use the data folder ${dir}: ${messageOf(error)}`);
  } finally {
    if (existsSync(draft)) rmSync(draft);
  }
}

/** Returns false if `to` exists already. A hard link appears whole or not at all, so nobody reads half a lock. */
function tryLink(from: string, to: string): boolean {
  try {
    linkSync(from, to);
    return true;
  } catch (error) {
    if (systemCode(error) === "EEXIST") return false;
    throw error;
  }
}
