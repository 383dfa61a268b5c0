import { EXIT_CODES } from "../shared/errors/codes.js";

/** Under npm one Ctrl-C arrives twice: from the terminal, and passed on by npm. Signals this close count as one. */
const ECHO_MS = 500;

/**
 * Aborts, with the signal's name, at the first Ctrl-C or SIGTERM. A second one ends the process at once. If none has
 * come when `until` aborts, they get their usual effect back.
 */
export function interruption(until?: AbortSignal): AbortSignal {
  const controller = new AbortController();
  let firstAt: number | undefined;
  for (const name of ["SIGINT", "SIGTERM", "SIGHUP"] as const) {
    const onSignal = (): void => {
      firstAt ??= Date.now();
      if (Date.now() - firstAt > ECHO_MS) process.exit(EXIT_CODES.interrupted);
      controller.abort(name);
    };
    process.on(name, onSignal);
    until?.addEventListener("abort", () => firstAt === undefined && process.off(name, onSignal));
  }
  return controller.signal;
}
