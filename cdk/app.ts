/** The app behind `cdk.json`. `-c stack=NAME` names the stack, and `-c puzzles=a.ts,b.ts` adds puzzles. */
import { App, Stack, Validations } from "aws-cdk-lib";
import { AwsSolutionsChecks } from "cdk-nag";
import { Gridfan } from "./gridfan.js";

const app = new App();
const context = (name: string): string | undefined => app.node.tryGetContext(name);
export const stack = new Stack(app, context("stack") ?? "Gridfan", {
  description: "gridfan: a Lambda fan-out for grid puzzles",
});
new Gridfan(stack, "Gridfan", { puzzles: context("puzzles")?.split(",") });
Validations.of(app).addPlugins(new AwsSolutionsChecks(app));
