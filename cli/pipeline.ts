// The entry of the bundle that holds the commands that need a pipeline.
export { cancel } from "./commands/cancel.js";
export { doctor } from "./commands/doctor.js";
export { run } from "./commands/run.js";
export { serve } from "./commands/serve.js";
export { status } from "./commands/status.js";
