/** Listens to what the user's code prints, so that it reaches the job's logs as well as the function's own. */

import { StringDecoder } from "node:string_decoder";
import { format } from "node:util";
import type { Clock } from "../shared/clock.js";
import type { LogLine } from "../shared/contract/log-line.js";
import { withoutSecrets } from "../shared/errors/secrets.js";
import { bytesPrintedFor, type Printout, sizeOfLine } from "../shared/jobs/logs.js";
import { endWrite } from "../shared/modules/end-write.js";

/** A printout travels in a solver's reply, and must leave that its room. */
const MAX_PRINTOUT_BYTES = 2 ** 17;
/** Even with each character escaped, a line this long fits in a printout. */
const MAX_LINE_LENGTH = 2 ** 14;
/** It is all of Lambda's variables. */
const LONGEST_SECRET = 4096;
/** Output waits in memory until the thread is free, so an invocation passes on only this much, in this many writes. */
const MAX_PASSED_ON = { bytes: 2 ** 24, writes: 100_000 };

/** Lambda's runtime replaces these with methods that bypass the streams. */
const CONSOLE_METHODS = { log: "stdout", info: "stdout", debug: "stdout", warn: "stderr", error: "stderr" } as const;

type Stream = "stdout" | "stderr";

export interface Printing {
  /** Call it when an invocation begins. What was printed before belongs to no job. */
  begin(): void;
  /** What has been printed since the last call, if anything has. */
  take(): Printout | undefined;
}

let isOwnOutput = false;

/** What is printed within this goes to the function's log alone. */
export function asOwnOutput<T>(print: () => T): T {
  const was = isOwnOutput;
  isOwnOutput = true;
  try {
    return print();
  } finally {
    isOwnOutput = was;
  }
}

/** Call it once, before the user's code is loaded. `withUserFrame` makes a line of a stack trace name the user's own file. */
export function listenToPrinting(clock: Clock, withUserFrame = (line: string): string => line): Printing {
  let printed = new Printed(clock);
  let passedOn = { bytes: 0, writes: 0, isCutShort: false };

  /** Returns whether the text is to go on to the function's log. */
  function onPrint(stream: Stream, text: string): boolean {
    const bytes = Buffer.byteLength(text);
    printed.add(stream, text, bytes);
    if (passedOn.isCutShort) return false;
    passedOn.bytes += bytes;
    passedOn.isCutShort = passedOn.bytes > MAX_PASSED_ON.bytes || ++passedOn.writes > MAX_PASSED_ON.writes;
    if (passedOn.isCutShort)
      asOwnOutput(() => console.warn("gridfan leaves out the rest of what this invocation prints"));
    return !passedOn.isCutShort;
  }

  for (const [method, stream] of Object.entries(CONSOLE_METHODS) as [keyof typeof CONSOLE_METHODS, Stream][]) {
    const original = console[method].bind(console);
    console[method] = (...args: unknown[]): void => {
      if (isOwnOutput || onPrint(stream, `${format(...args)}\n`)) asOwnOutput(() => original(...args));
    };
  }
  for (const stream of ["stdout", "stderr"] as const) {
    const original = process[stream].write.bind(process[stream]) as (...args: unknown[]) => boolean;
    const decoder = new StringDecoder();
    process[stream].write = (text: string | Uint8Array, ...rest: unknown[]): boolean => {
      if (isOwnOutput || onPrint(stream, decoder.write(text))) return original(text, ...rest);
      return endWrite(rest);
    };
  }

  return {
    begin() {
      printed = new Printed(clock);
      passedOn = { bytes: 0, writes: 0, isCutShort: false };
    },
    take() {
      const printout = printed.toPrintout();
      printed = new Printed(clock);
      for (const line of printout?.lines ?? []) line.text = withUserFrame(line.text);
      return printout;
    },
  };
}

/** The first of what is printed, and a count of the rest. */
class Printed {
  /** Each text goes on until a line has ended, and may hold several. */
  readonly #texts: LogLine[] = [];
  readonly #unfinished: Partial<Record<Stream, LogLine>> = {};
  #room = MAX_PRINTOUT_BYTES;
  #leftOutBytes = 0;

  constructor(private readonly clock: Clock) {}

  add(stream: Stream, text: string, bytes: number): void {
    const kept = text.slice(0, this.#room);
    this.#room -= kept.length;
    this.#leftOutBytes += bytes - Buffer.byteLength(kept);
    if (kept === "") return;
    const entry = this.#unfinished[stream] ?? { time: new Date(this.clock.now()).toISOString(), stream, text: "" };
    if (entry.text === "") this.#texts.push(entry);
    entry.text += kept;
    this.#unfinished[stream] = kept.endsWith("\n") ? undefined : entry;
  }

  toPrintout(): Printout | undefined {
    if (this.#texts.length === 0) return undefined;
    const lines: LogLine[] = [];
    let [room, leftOutBytes] = [MAX_PRINTOUT_BYTES, this.#leftOutBytes];
    for (const entry of this.#texts) {
      const whole = withoutSecrets(entry.text);
      // What was cut short may end with half of a secret.
      const isCutShort = this.#leftOutBytes > 0 && (entry === this.#texts.at(-1) || !whole.endsWith("\n"));
      const safe = isCutShort ? whole.slice(0, -LONGEST_SECRET) : whole;
      leftOutBytes += Buffer.byteLength(whole) - Buffer.byteLength(safe);
      for (const printed of safe.match(/[^\n]*\n|[^\n]+/g) ?? []) {
        const text = printed.replace(/\r?\n$/, "");
        const line = { ...entry, text: text.slice(0, MAX_LINE_LENGTH) };
        room -= sizeOfLine(line);
        if (room >= 0) lines.push(line);
        // A line that is kept counts with its end, even if that is among what is left out.
        const isWhole = room >= 0 && line.text === text && (text !== printed || !isCutShort);
        if (!isWhole) leftOutBytes += Buffer.byteLength(printed) - (room >= 0 ? bytesPrintedFor([line]) : 0);
      }
    }
    return { lines, leftOutBytes };
  }
}
