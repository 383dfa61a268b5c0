import { App, Duration, Stack } from "aws-cdk-lib";
import { Annotations, Match } from "aws-cdk-lib/assertions";
import { Topic } from "aws-cdk-lib/aws-sns";
import { expect, test } from "vitest";
import { Gridfan } from "../../cdk/gridfan.js";
import { readOrchestratorSettings } from "../../shared/aws/deployment.js";
import { synth } from "../support/synth.js";
import { environmentOf, functionOf } from "../support/template.js";

test("only maxDuration switches off the detection of loops, only for the orchestrator, and it changes no id", () => {
  const [usual, long] = [synth(), synth(() => ({ maxDuration: Duration.hours(12) }))];
  const loopsOf = (template) => ["orchestrator", "solver"].map((role) => functionOf(template, role).RecursiveLoop);
  expect([loopsOf(usual), loopsOf(long)]).toEqual([
    [undefined, undefined],
    ["Allow", undefined],
  ]);
  expect(readOrchestratorSettings(environmentOf(long, "orchestrator")).maxDurationSeconds).toBe(43_200);
  expect(Object.keys(long.Resources)).toEqual(Object.keys(usual.Resources));
});

test("it must be less than jobRetention", () => {
  const make = (props) => () => new Gridfan(new Stack(), "Gridfan", props);
  expect(make({ maxDuration: Duration.days(30) })).toThrow(/must be less than jobRetention, which is 30/);
  expect(make({ maxDuration: Duration.hours(24), jobRetention: Duration.days(1) })).toThrow(/less than jobRetention/);
  expect(make({ maxDuration: Duration.hours(23), jobRetention: Duration.days(1) })).not.toThrow();
});

test.each([
  [Duration.hours(1), 1],
  [undefined, 0],
])("with onResult, synth warns of a loop only if it is set", (maxDuration, count) => {
  const stack = new Stack(new App(), "Test");
  new Gridfan(stack, "Gridfan", { maxDuration, onResult: new Topic(stack, "Topic") });
  expect(
    Annotations.fromStack(stack).findWarning("*", Match.stringLikeRegexp("nothing would stop a loop")),
  ).toHaveLength(count);
});
