import type { Backend } from "../client/backend.js";
import type { Client, Progress } from "../client/public-types.js";
import type { LogLine } from "../shared/contract/log-line.js";
import type { Outage } from "../shared/errors/errors.js";

/** A command's connection to its pipeline. */
export interface Connection {
  client: Client;
  backend: Backend;
  display: Display;
}

/** Shows on standard error how a command is getting on. */
export interface Display {
  onProgress(progress: Progress): void;
  /** Shows what the job's code has printed. */
  onLogs(lines: readonly LogLine[]): void;
  onOutage(outage?: Outage): void;
  /** Clears the bar. */
  stop(): void;
}
