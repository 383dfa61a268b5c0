/** The entry of the bundle that holds the AWS SDK. Each command's code is set up only when it is called. */
import type { Arguments } from "./arguments.js";

export const run = async (args: Arguments): Promise<number> => (await import("./commands/run.js")).run(args);
export const serve = async (args: Arguments): Promise<number> => (await import("./commands/serve.js")).serve(args);
export const status = async (args: Arguments): Promise<number> => (await import("./commands/status.js")).status(args);
export const cancel = async (args: Arguments): Promise<number> => (await import("./commands/cancel.js")).cancel(args);
