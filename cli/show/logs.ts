import type { LogLine } from "../../shared/contract/log-line.js";
import { printable } from "../../shared/wording/printable.js";
import { type Channel, paint } from "./terminal.js";

/** A line as `run` shows it. The bar before it keeps the user's code from posing as the command. */
export function formatLogLine({ stream, text }: LogLine, channel: Channel): string {
  const shown = text.split("\t").map(printable).join("\t");
  if (stream === "gridfan") return paint(channel, "yellow", `gridfan: ${shown}`);
  return `${paint(channel, stream === "stderr" ? "red" : "dim", "|")} ${shown}`;
}
