import type { Context } from "aws-lambda";
import { ConnectionPool } from "../../shared/aws/connection-pool.js";
import { readSolverSettings } from "../../shared/aws/deployment.js";
import { bucketOn, createS3Client } from "../../shared/aws/s3.js";
import { systemClock } from "../../shared/clock.js";
import { afterStrayRejections } from "../../shared/modules/supervise.js";
import { adviseSolver } from "../advice.js";
import { createTelemetry } from "../telemetry.js";
import { setUpUserCode } from "../user-code.js";
import { createSolver } from "./solver.js";
import type { StageReply } from "./stages/attempt.js";

const { filesAtOnce, sdkConfig } = readSolverSettings(process.env);
// Items that run at once may each stream a file, and past its 50 sockets the SDK would queue them in silence.
const agent = { keepAlive: true, maxSockets: Number.POSITIVE_INFINITY };
const s3 = createS3Client({
  ...sdkConfig,
  requestHandler: new ConnectionPool({ httpAgent: agent, httpsAgent: agent }),
});
const solve = createSolver({
  bucket: (name) => bucketOn(s3, name, adviseSolver),
  uploadInParts: async (...args) =>
    (await import("../../shared/aws/multipart.js")).uploadInParts(s3, ...args, adviseSolver),
  clock: systemClock,
  random: Math.random,
  telemetry: createTelemetry("solver"),
  ...setUpUserCode("solver", process.env, systemClock),
  filesAtOnce,
});

export async function handler(event: unknown, context: Context): Promise<StageReply> {
  try {
    const reply = await solve(event, context.getRemainingTimeInMillis());
    // A promise that the user's code has left rejected must end this attempt, and not the next one or none at all.
    await afterStrayRejections();
    return reply;
  } finally {
    // This closes only the pooled connections, and the client stays usable. The connections would go stale while Lambda
    // freezes this process, and the next chunk would wait on them in vain.
    s3.destroy();
  }
}
