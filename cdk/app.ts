/**
 * The CDK app that `cdk.json` runs. `-c stack=NAME` names the stack, `-c programs=a.ts,b.ts` adds your own code, `-c
 * acceptsCode=true` lets jobs bring theirs, and `-c PROP=N` sets a numeric prop.
 */
import { App, Duration, Stack, Validations } from "aws-cdk-lib";
import { AwsSolutionsChecks } from "cdk-nag";
import { Gridfan } from "./gridfan.js";

const app = new App();
const context = (name: string): string | undefined => app.node.tryGetContext(name);

function numberOf(name: string): number | undefined {
  const text = context(name);
  if (text === undefined) return undefined;
  if (/^\d*\.?\d+$/.test(String(text))) return Number(text);
  throw new RangeError(`-c ${name}=${text} is no number; give one without a unit, such as -c solverMemoryMb=512`);
}

function switchOf(name: string): boolean {
  const text = String(context(name) ?? false);
  if (text === "true" || text === "false") return text === "true";
  throw new RangeError(`-c ${name}=${text} is neither true nor false`);
}

function durationOf(name: string, unit: "seconds" | "days"): Duration | undefined {
  const amount = numberOf(name);
  return amount === undefined ? undefined : Duration[unit](amount);
}

export const stack = new Stack(app, context("stack") ?? "Gridfan", {
  description: "gridfan: a Lambda fan-out for grid puzzles and scans",
});
new Gridfan(stack, "Gridfan", {
  programs: context("programs")?.split(","),
  puzzles: context("puzzles")?.split(","),
  acceptsCode: switchOf("acceptsCode"),
  concurrency: numberOf("concurrency"),
  maxCostUsd: numberOf("maxCostUsd"),
  solverMemoryMb: numberOf("solverMemoryMb"),
  orchestratorMemoryMb: numberOf("orchestratorMemoryMb"),
  solverTimeout: durationOf("solverTimeout", "seconds"),
  jobRetention: durationOf("jobRetention", "days"),
  logRetention: numberOf("logRetention"),
});
Validations.of(app).addPlugins(new AwsSolutionsChecks(app));
