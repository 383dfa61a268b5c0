import type { LambdaClient } from "@aws-sdk/client-lambda";
import type { S3Client } from "@aws-sdk/client-s3";
import type { OrchestratorSettings, SolverSettings } from "../../../shared/aws/deployment.js";
import type { Clock } from "../../../shared/clock.js";
import type { Telemetry } from "../../telemetry.js";

export interface TimeBudget {
  /** No chunk starts after this. */
  launchUntil: number;
  /** Calls still in flight are given up at this time, which leaves enough to hand over. */
  stopAt: number;
}

/** All that one invocation of the orchestrator has to work with. */
export interface Invocation extends TimeBudget {
  s3: S3Client;
  lambda: LambdaClient;
  clock: Clock;
  telemetry: Telemetry;
  settings: Omit<OrchestratorSettings, keyof SolverSettings>;
  /** This function, for handing over. */
  self: string;
  memoryMb: number;
}

export function timeBudget(now: number, remainingMs: number): TimeBudget {
  const reserveMs = Math.min(30_000, remainingMs / 4);
  return { launchUntil: now + remainingMs - 2 * reserveMs, stopAt: now + remainingMs - reserveMs };
}
