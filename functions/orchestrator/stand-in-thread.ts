/** The entry point of the thread that runs the orchestrator's stand-in. */
import { parentPort, workerData } from "node:worker_threads";
import { systemClock } from "../../shared/clock.js";
import type { Bucket } from "../../shared/jobs/bucket.js";
import { openStore } from "../../shared/jobs/store.js";
import { createStandIn } from "./own/stand-in.js";

const { bucketName, sdkConfig }: { bucketName: string; sdkConfig: object } = workerData;
let bucket: Promise<Bucket> | undefined;

/** The SDK takes longer to load than a small job takes to run, so it is loaded only when it is needed. */
async function connect(): Promise<Bucket> {
  const { bucketOn, createS3Client } = await import("../../shared/aws/s3.js");
  const { ConnectionPool } = await import("../../shared/aws/connection-pool.js");
  // A kept connection could die while Lambda freezes the process, and finding that out would take longer than a lease.
  const agent = { keepAlive: false };
  const requestHandler = new ConnectionPool({ httpAgent: agent, httpsAgent: agent });
  return bucketOn(createS3Client({ ...sdkConfig, requestHandler }), bucketName, (refusal) => refusal);
}

const tell = createStandIn({
  clock: systemClock,
  async openStore(signal) {
    bucket ??= connect();
    return openStore(await bucket, { clock: systemClock, random: Math.random, signal });
  },
  // This ends the thread. The handler logs the error, and starts another.
  onFailure(error) {
    throw error;
  },
});
parentPort?.on("message", tell);
