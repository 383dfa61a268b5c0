/** Recognizes the errors of a disk that takes no more, and words them for the user. */
import { constants } from "node:os";
import { JobError, systemCode } from "../errors/errors.js";
import { quote } from "../wording/printable.js";

/** Why a write had no room. With "file size limit" the disk may well have room for other files. */
export type Shortage = "full disk" | "quota" | "file size limit";

const WORDING: Record<Shortage, { cause: string; remedy: string }> = {
  "full disk": { cause: "its disk is full", remedy: "make room there" },
  quota: { cause: "your quota on its disk is used up", remedy: "make room there" },
  "file size limit": { cause: "a file has reached the size limit", remedy: "raise the limit (see ulimit -f)" },
};

/** Returns undefined for an error that has another cause. */
export function shortageOf(error: unknown): Shortage | undefined {
  if (systemCode(error) === "ENOSPC") return "full disk";
  if (systemCode(error) === "EFBIG") return "file size limit";
  // Not every version of Node.js has a name for EDQUOT, so its number counts too.
  const hasQuotaNumber = error instanceof Error && "errno" in error && error.errno === -constants.errno.EDQUOT;
  return systemCode(error) === "EDQUOT" || hasQuotaNumber ? "quota" : undefined;
}

/** `howToMove` tells the user how to choose another folder, as in "set TMPDIR to". */
export function diskFull(shortage: Shortage, folder: string, howToMove: string): JobError {
  const { cause, remedy } = WORDING[shortage];
  const problem = `no room in the folder ${quote(folder, 200)}, as ${cause}`;
  return new JobError({ code: "DiskFull", message: `${problem}; ${remedy}, or ${howToMove} a folder with room` });
}

/** Turns an error into a `DiskFull` if that is its cause, and otherwise returns it as it is. */
export function asDiskFull(error: unknown, folder: string, howToMove: string): unknown {
  const shortage = shortageOf(error);
  return shortage ? diskFull(shortage, folder, howToMove) : error;
}
