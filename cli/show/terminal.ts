import { fstatSync, writeSync } from "node:fs";
import { systemCode } from "../../shared/errors/errors.js";
import { printable } from "../../shared/wording/printable.js";

const STYLES = { bold: 1, dim: 2, red: 31, green: 32, yellow: 33, cyan: 36, brightBlue: 94 };
const DESCRIPTORS = { stdout: 1, stderr: 2 };
const terminals: Partial<Record<Channel, boolean>> = {};

export type Style = keyof typeof STYLES;
export type Channel = keyof typeof DESCRIPTORS;

/** Setting up `process.stdout` takes a tenth of a quick `solve`. So it is touched only if the channel is a device. */
export function isTerminal(channel: Channel): boolean {
  // After a plain `fstat` of a pipe, the next `require` of Node.js 20 fails to follow links, such as those of pnpm.
  terminals[channel] ??=
    fstatSync(DESCRIPTORS[channel], { bigint: true }).isCharacterDevice() && process[channel].isTTY === true;
  return terminals[channel];
}

export function write(channel: Channel, text: string | Uint8Array): void {
  if (isTerminal(channel)) {
    process[channel].write(text);
    return;
  }
  const bytes = Buffer.from(text);
  for (let written = 0; written < bytes.length; ) {
    try {
      written += writeSync(DESCRIPTORS[channel], bytes, written);
    } catch (error) {
      // A reader such as `head` may close the pipe early, and a slow one may let it fill.
      if (systemCode(error) === "EPIPE") return;
      if (systemCode(error) !== "EAGAIN") throw error;
      // This sleeps for a millisecond.
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 1);
    }
  }
}

/** Colours a text, if the channel shows colours. */
export function paint(channel: Channel, style: Style, text: string): string {
  const coloured = isTerminal(channel) && !process.env.NO_COLOR && process.env.TERM !== "dumb";
  return coloured ? `\x1b[${STYLES[style]}m${text}\x1b[0m` : text;
}

let printed = false;

/** Whether the command has printed anything on standard output. */
export function hasPrinted(): boolean {
  return printed;
}

export function print(text: string): void {
  printed = true;
  write("stdout", `${text}\n`);
}

/** Writes one line to standard error, with any control characters in it spelled out. */
export function note(text: string, style: Style = "dim"): void {
  write("stderr", `${paint("stderr", style, printable(text))}\n`);
}

export function printJson(value: object): void {
  print(printable(JSON.stringify(value)));
}

/** Lays out a table as text, with each column as wide as its widest cell. */
export function columns(rows: readonly string[][]): string {
  const cells = rows.map((row) => row.map(printable));
  const widths = (cells[0] ?? []).map((_, index) => cells.reduce((most, row) => Math.max(most, row[index].length), 0));
  return cells
    .map((row) =>
      row
        .map((cell, index) => cell.padEnd(widths[index]))
        .join("  ")
        .trimEnd(),
    )
    .join("\n");
}
