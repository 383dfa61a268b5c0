import type { Check } from "../../client/doctor/doctor.js";
import { EXIT_CODES } from "../../shared/errors/codes.js";
import { invalidRequest } from "../../shared/errors/errors.js";
import { printable } from "../../shared/wording/printable.js";
import type { Arguments } from "../flags/arguments.js";
import { askMfaCode } from "../mfa-prompt.js";
import { paint, print, printJson } from "../show/terminal.js";

const STYLES = { ok: "green", warning: "yellow", error: "red" } as const;

/** `gridfan doctor`: prints each check of a deployment as it is made. */
export async function doctor({ flags: { stack, endpoint, profile, region, json } }: Arguments): Promise<number> {
  if (Boolean(stack) === Boolean(endpoint)) throw invalidRequest("give one of --stack NAME and --endpoint URL");
  const { examine } = await import("../../client/doctor/doctor.js");
  const checks: Check[] = [];
  for await (const check of examine({ stack, endpoint, profile, region }, askMfaCode)) {
    const { name, status, message } = check;
    checks.push(check);
    if (!json) print(`${paint("stdout", STYLES[status], status.padEnd(7))}  ${name.padEnd(13)}  ${printable(message)}`);
  }
  if (json) printJson({ checks });
  return checks.some(({ status }) => status === "error") ? EXIT_CODES.failed : EXIT_CODES.answered;
}
