/** Gathers what a job's code prints in any function, and stores it with each heartbeat. It never fails the job. */

import { type Clock, within } from "../../../shared/clock.js";
import type { LogLine } from "../../../shared/contract/log-line.js";
import type { JobRecord } from "../../../shared/jobs/job-record.js";
import { bytesPrintedFor, type Printout, sizeOfLine, writeLogFile } from "../../../shared/jobs/logs.js";
import type { Store } from "../../../shared/jobs/store.js";
import { formatCountOf } from "../../../shared/wording/counts.js";

const MAX_BYTES_OF_A_RUN = 2 ** 23;
/** Each file counts for this much more than its lines, which bounds their number too. */
const BYTES_OF_A_FILE = 1024;
/** A slow write is waited for no longer than this, so that it costs the job neither its lease nor its last write. */
const MAX_WAIT_MS = { atHeartbeat: 300, atEnd: 2000 };

export class LogWriter {
  /** What the record is to say that the run has stored. */
  logBytes: number | undefined;
  #unsaved: LogLine[] = [];
  /** The room that those take, and the lines of the write that is under way. */
  #unsavedBytes = 0;
  /** The write that is under way. There is one at a time, so that the files appear in the order of their keys. */
  #writing: Promise<void> | undefined;
  /** What this shift has left out, and no line tells of yet. */
  #leftOutBytes = 0;

  constructor(
    private readonly store: Store,
    private readonly claimed: JobRecord,
    private readonly clock: Clock,
  ) {
    this.logBytes = claimed.logBytes;
  }

  add(printout: Printout | undefined): void {
    if (!printout) return;
    const { lines, leftOutBytes } = printout;
    if ((this.logBytes ?? 0) + this.#unsavedBytes >= MAX_BYTES_OF_A_RUN) {
      this.#leftOutBytes += leftOutBytes + bytesPrintedFor(lines);
      return;
    }
    for (const line of lines) this.#keep(line);
    if (leftOutBytes > 0) this.#tellOf(leftOutBytes, "here, as one attempt has printed too much");
  }

  async save(): Promise<void> {
    if (this.#unsaved.length > 0) await within(this.clock, MAX_WAIT_MS.atHeartbeat, this.#write());
  }

  /** Call it when the shift ends. */
  async close(): Promise<void> {
    const writeRest = async (): Promise<void> => {
      await this.#writing;
      if (this.#leftOutBytes > 0) this.#tellOf(this.#leftOutBytes, "as the logs were full or could not be stored");
      if (this.#unsaved.length > 0) await this.#write();
    };
    const hasRest = this.#writing || this.#unsaved.length + this.#leftOutBytes > 0;
    if (hasRest) await within(this.clock, MAX_WAIT_MS.atEnd, writeRest());
  }

  #write(): Promise<void> {
    if (this.#writing) return this.#writing;
    const [lines, bytes] = [this.#unsaved.splice(0), this.#unsavedBytes];
    this.#writing = writeLogFile(this.store, { ...this.claimed, logBytes: this.logBytes }, lines)
      .catch(() => {
        this.#leftOutBytes += bytesPrintedFor(lines);
      })
      .then(() => {
        this.logBytes = (this.logBytes ?? 0) + bytes + BYTES_OF_A_FILE;
        this.#unsavedBytes -= bytes;
        this.#writing = undefined;
      });
    return this.#writing;
  }

  #tellOf(bytes: number, why: string): void {
    const text = `left out ${formatCountOf(bytes, "byte", "bytes")} ${why}`;
    this.#keep({ time: new Date(this.clock.now()).toISOString(), stream: "gridfan", text });
  }

  #keep(line: LogLine): void {
    this.#unsaved.push(line);
    this.#unsavedBytes += sizeOfLine(line);
  }
}
