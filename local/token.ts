/**
 * Any process on the machine can reach a `serve`, and code that it accepts runs as its user. So it takes code only with
 * a token. That lies in a file which only this user can read, and which a command finds by the port.
 */

import { randomBytes, timingSafeEqual } from "node:crypto";
import { mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import type { IncomingMessage } from "node:http";
import { homedir } from "node:os";
import { dirname, join } from "node:path";
import { sha256 } from "../shared/contract/digest.js";
import { invalidRequest, systemCode } from "../shared/errors/errors.js";
import { quote } from "../shared/wording/printable.js";
import { header } from "./http.js";
import { HOST } from "./identity.js";

export const TOKEN_HEADER = "x-gridfan-token";

export interface Token {
  isIn(request: IncomingMessage): boolean;
  revoke(): void;
}

export function issueToken(port: number): Token {
  const token = randomBytes(32).toString("hex");
  const file = tokenFile(port);
  const revoke = (): void => rmSync(file, { force: true });
  try {
    mkdirSync(dirname(file), { recursive: true, mode: 0o700 });
    // A file that is there already would keep its mode.
    revoke();
    writeFileSync(file, token, { flag: "wx", mode: 0o600 });
  } catch (error) {
    const problem = `cannot write the token for --accept-code to ${quote(file, 200)} (${systemCode(error)})`;
    throw invalidRequest(`${problem}; set XDG_STATE_HOME to a folder of your own, for serve and for the commands`);
  }
  const digestOf = (text = ""): Buffer => Buffer.from(sha256(text));
  return { isIn: (request) => timingSafeEqual(digestOf(header(request, TOKEN_HEADER)), digestOf(token)), revoke };
}

/** The token of this user's `serve` at an endpoint. No other machine is ever given one. */
export function tokenFor(endpoint: string): string | undefined {
  const { hostname, port } = new URL(endpoint);
  if (hostname !== HOST && hostname !== "localhost") return undefined;
  try {
    return readFileSync(tokenFile(Number(port || 80)), "utf8").trim();
  } catch {
    return undefined;
  }
}

function tokenFile(port: number): string {
  return join(process.env.XDG_STATE_HOME || join(homedir(), ".local", "state"), "gridfan", `token-${port}`);
}
