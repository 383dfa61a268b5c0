import { printable } from "../shared/text/printable.js";

const STYLES = { bold: 1, dim: 2, red: 31, green: 32, yellow: 33, cyan: 36 };

export type Style = keyof typeof STYLES;

export function paint(stream: NodeJS.WriteStream, style: Style, text: string): string {
  const coloured = stream.isTTY && !process.env.NO_COLOR && process.env.TERM !== "dumb";
  return coloured ? `\x1b[${STYLES[style]}m${text}\x1b[0m` : text;
}

/** One line on standard error. */
export function note(text: string, style: Style = "dim"): void {
  process.stderr.write(`${paint(process.stderr, style, printable(text))}\n`);
}

export function printJson(value: object): void {
  process.stdout.write(`${printable(JSON.stringify(value))}\n`);
}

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
