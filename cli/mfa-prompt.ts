import { openSync } from "node:fs";
import { invalidRequest, JobError } from "../shared/errors/errors.js";
import { printable } from "../shared/wording/printable.js";
import { isTerminal, write } from "./show/terminal.js";

const ENDING_SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP"] as const;

/** Asks on standard error for the code of an MFA device. It gives undefined if there is no terminal. */
export async function askMfaCode(serial: string): Promise<string | undefined> {
  const keyboard = isTerminal("stderr") ? await openKeyboard() : undefined;
  if (!keyboard) return undefined;
  const answer = await readLine(keyboard, `MFA code for ${printable(serial)}: `);
  if (answer === undefined) {
    write("stderr", "\n");
    throw new JobError({ code: "Interrupted", message: "interrupted before an MFA code was given" });
  }
  const code = answer.replace(/\s/g, "");
  if (!/^\d{6}$/.test(code)) throw invalidRequest("an MFA code has six digits; run the command again");
  return code;
}

/** Standard input may be the job's input, so the terminal is opened by its own name where it has one. */
async function openKeyboard(): Promise<NodeJS.ReadStream | undefined> {
  const { ReadStream } = await import("node:tty");
  try {
    return new ReadStream(openSync("/dev/tty", "r"));
  } catch {
    return process.stdin.isTTY ? process.stdin : undefined;
  }
}

/** Gives undefined after Ctrl-C, Ctrl-D or a signal. */
async function readLine(input: NodeJS.ReadStream, prompt: string): Promise<string | undefined> {
  const { createInterface } = await import("node:readline");
  const lines = createInterface({ input, output: process.stderr });
  const close = (): void => lines.close();
  for (const name of ENDING_SIGNALS) process.on(name, close);
  try {
    return await new Promise((resolve) => lines.on("close", () => resolve(undefined)).question(prompt, resolve));
  } finally {
    for (const name of ENDING_SIGNALS) process.off(name, close);
    close();
    if (input !== process.stdin) input.destroy();
  }
}
