/** From a program's name and the options that a user gave, to a selection that can be run. */

import type { GivenOptions, Program } from "../contract/program.js";
import { invalidRequest } from "../errors/errors.js";
import type { ItemStage } from "../stages/items/stage.js";
import type { Stages } from "../stages/stage.js";
import { quote } from "../wording/printable.js";
import { BUILT_IN_PUZZLES } from "./built-in.js";
import type { Selection } from "./kind.js";
import { kindOf } from "./registry.js";

export function findProgram(name: string, programs: readonly Program[] = BUILT_IN_PUZZLES): Program {
  const found = programs.find((program) => program.name === name);
  if (found) return found;
  const names = programs.map((program) => program.name).join(", ");
  throw invalidRequest(`unknown program ${quote(name)}; the programs are ${names}`);
}

/** Checks the given options against the program's, and fills in the defaults. */
export function select<P extends Program>(program: P, given: GivenOptions = {}): Selection<P> {
  const spec = program.options ?? {};
  const names = Object.keys(spec);
  const unknown = Object.keys(given).find((name) => !names.includes(name));
  if (unknown !== undefined) {
    const known = names.length > 0 ? `its options are ${names.join(", ")}` : "it has no options";
    throw invalidRequest(`unknown option ${quote(unknown)} for ${program.name}; ${known}`);
  }
  const options: Record<string, string> = {};
  for (const [name, allowed] of Object.entries(spec)) {
    const isFreeText = typeof allowed === "string";
    const defaultValue = isFreeText ? allowed : allowed[0];
    const value = String((Object.hasOwn(given, name) ? given[name] : undefined) ?? defaultValue);
    if (!isFreeText && !allowed.includes(value)) {
      throw invalidRequest(
        `unknown value ${quote(value)} for the option ${name}; its values are ${allowed.join(", ")}`,
      );
    }
    options[name] = value;
  }
  return { kind: kindOf(program), program, options };
}

export function stagesOf(selection: Selection): Stages {
  return selection.kind.stages(selection);
}

/** Call it only for a job whose driver has come to such a stage. */
export function itemStageOf(selection: Selection): ItemStage {
  return stagesOf(selection).find((stage) => stage.sort === "items") as ItemStage;
}

/** What a client must know of a program before it uploads an input. Without the code, it reads the deployment's settings. */
export interface ProgramFacts {
  writesOutput: boolean;
  takesList: boolean;
}

export function factsOf(program: Program | undefined): ProgramFacts {
  const items = program && stagesOf(select(program)).find((stage) => stage.sort === "items");
  return { writesOutput: items !== undefined, takesList: items?.takesList ?? false };
}
