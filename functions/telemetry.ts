import { Logger } from "@aws-lambda-powertools/logger";
import { Metrics } from "@aws-lambda-powertools/metrics";
import type { FunctionRole } from "../shared/aws/deployment.js";
import { asOwnOutput } from "./printing.js";

export interface Telemetry {
  logger: Record<"info" | "warn" | "error", (message: string, about: Record<string, unknown>) => void>;
  /** Writes one line of metrics. Names that end in `Ms` are durations, and the rest are counts. */
  measure(values: Record<string, number>, about: Record<string, string>): void;
}

export function createTelemetry(serviceName: FunctionRole): Telemetry {
  const metrics = new Metrics({ namespace: "gridfan", serviceName });
  const logger = new Logger({ serviceName });
  const logAt =
    (level: keyof Telemetry["logger"]): Telemetry["logger"]["info"] =>
    (message, about) =>
      asOwnOutput(() => logger[level](message, about));
  return {
    logger: { info: logAt("info"), warn: logAt("warn"), error: logAt("error") },
    measure(values, about) {
      for (const [name, value] of Object.entries(values)) {
        metrics.addMetric(name, name.endsWith("Ms") ? "Milliseconds" : "Count", value);
      }
      for (const [name, value] of Object.entries(about)) metrics.addMetadata(name, value);
      asOwnOutput(() => metrics.publishStoredMetrics());
    },
  };
}
