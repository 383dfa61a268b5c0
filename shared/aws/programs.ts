/**
 * What a client must know of the deployed programs before it uploads an input: which are batches, and what code each
 * has. The orchestrator's environment says so. Reading it takes no invoke, and so works while the account has no room.
 */

import type { Program } from "../contract/program.js";
import { factsOf, type ProgramFacts } from "../kinds/catalog.js";
import { MAX_TIMEOUT_SECONDS } from "../limits.js";

const BATCHES = "GRIDFAN_BATCHES";
const SOURCES = "GRIDFAN_SOURCES";

/** An orchestrator with this many times a solver's timeout can let an attempt at items use all of its time. */
const ROOM_FOR_ITEMS = 3;

type Environment = Readonly<Record<string, string>>;

/** It is empty if none of the programs is a batch. */
export function factsEnvironment(programs: readonly Program[]): Record<string, string> {
  const batches = programs
    .map((program) => [program.name, factsOf(program)] as const)
    .filter(([, facts]) => facts.writesOutput);
  return batches.length > 0 ? { [BATCHES]: JSON.stringify(batches) } : {};
}

export function factsIn(environment: Environment, name: string): ProgramFacts {
  return new Map<string, ProgramFacts>(JSON.parse(environment[BATCHES] ?? "[]")).get(name) ?? factsOf(undefined);
}

export interface CodeOfDeployment {
  programs: readonly Program[];
  acceptsCode?: boolean;
}

export function mayRunBatches({ programs, acceptsCode = false }: CodeOfDeployment): boolean {
  return acceptsCode || programs.some((program) => factsOf(program).writesOutput);
}

/** An item is promised most of a solver's time, which it can have only if the orchestrator outlasts the solver. */
export function orchestratorTimeoutFor(code: CodeOfDeployment, solverSeconds: number): number {
  return mayRunBatches(code) ? Math.min(MAX_TIMEOUT_SECONDS, ROOM_FOR_ITEMS * solverSeconds) : solverSeconds;
}

/** `sources` has the name of each module's program, and the digest of its source. */
export function sourcesEnvironment(sources: [name: string, digest: string][]): Record<string, string> {
  return { [SOURCES]: JSON.stringify(sources) };
}

/** Gives undefined for a deployment of a release that did not list them, or whose environment may not be read. */
export function sourcesIn(environment: Environment): Map<string, string> | undefined {
  return environment[SOURCES] === undefined ? undefined : new Map(JSON.parse(environment[SOURCES]));
}
