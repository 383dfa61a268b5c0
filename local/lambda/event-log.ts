/** Stores each accepted event in a file until it has been handled, so that it survives a kill of the runtime. */
import { mkdirSync, readdirSync, readFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { invalidRequest, messageOf } from "../../shared/errors/errors.js";
import type { Reserve } from "../reserve.js";

const VERSION = 1;

export interface QueuedEvent {
  /** The name of the function to invoke. */
  name: string;
  /** The payload, as JSON. */
  event: string;
  requestId: string;
  /** How many times the function has failed on this event so far. */
  tries: number;
}

export interface EventLog {
  /** The events that an earlier runtime left unfinished. */
  pending: QueuedEvent[];
  /** Throws the service's error `DiskFull` if there is no room. An earlier version of the event then stays. */
  save(queued: QueuedEvent): void;
  remove(queued: QueuedEvent): void;
}

export function openEventLog(dataDir: string, reserve: Reserve): EventLog {
  const dir = join(dataDir, "gridfan-events");
  const fileOf = ({ requestId }: QueuedEvent): string => join(dir, `${requestId}.json`);
  mkdirSync(dir, { recursive: true });
  return {
    pending: readdirSync(dir)
      .filter((name) => name.endsWith(".json"))
      .map((name) => readQueuedEvent(join(dir, name))),
    save(queued) {
      const draft = join(dir, "draft");
      reserve.makeRoom();
      try {
        writeFileSync(draft, JSON.stringify({ version: VERSION, ...queued }));
        renameSync(draft, fileOf(queued));
      } catch (error) {
        rmSync(draft, { force: true });
        throw reserve.afterFailure(error);
      }
    },
    remove: (queued) => rmSync(fileOf(queued), { force: true }),
  };
}

function readQueuedEvent(file: string): QueuedEvent {
  try {
    const { version, ...queued } = JSON.parse(readFileSync(file, "utf8"));
    if (version !== VERSION) throw new Error(`it has version ${version}; upgrade gridfan`);
    return queued;
  } catch (error) {
    throw invalidRequest(`cannot read the queued event ${file} (${messageOf(error)}); restore it or move it away`);
  }
}
