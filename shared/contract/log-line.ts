/** One line of what a job's code has printed. */
export interface LogLine {
  /** When it was printed, in ISO 8601. */
  time: string;
  /** It is "gridfan" for a line of gridfan's own, which says how much was left out. */
  stream: "stdout" | "stderr" | "gridfan";
  /** The line without its end. It may hold control characters. */
  text: string;
}
