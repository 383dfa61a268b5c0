/** A child leads a process group, so that any process that the user's code has started ends with it. */

export const HAS_GROUPS = process.platform !== "win32";

export function killGroupOf(leaderId: number): void {
  try {
    if (HAS_GROUPS) process.kill(-leaderId, "SIGKILL");
  } catch {
    // The group has no process left.
  }
}
