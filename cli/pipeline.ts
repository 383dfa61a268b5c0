// The entry of the bundle that holds every command but `solve` and `generate`.
export { cancel } from "./commands/cancel.js";
export { doctor } from "./commands/doctor.js";
export { explain } from "./commands/explain.js";
export { init } from "./commands/init.js";
export { logs } from "./commands/logs.js";
export { run } from "./commands/run.js";
export { serve } from "./commands/serve.js";
export { status } from "./commands/status.js";
