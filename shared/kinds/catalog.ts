/** From a program's name and the options that a user gave, to a selection that can be run. */

import type { GivenOptions, Program } from "../contract/program.js";
import { invalidRequest } from "../errors/errors.js";
import type { ChunkStage } from "../stages/chunks.js";
import type { ItemStage } from "../stages/items/stage.js";
import type { Stage } from "../stages/stage.js";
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

export function stageOf(selection: Selection): Stage {
  return selection.kind.stage(selection);
}

/** Call it only for a program that is known to have such a stage. */
export function chunkStageOf(selection: Selection): ChunkStage {
  return stageOf(selection) as ChunkStage;
}

/** Likewise. */
export function itemStageOf(selection: Selection): ItemStage {
  return stageOf(selection) as ItemStage;
}

/** What a client must know of a program before it uploads an input. Without the code, it reads the deployment's settings. */
export interface ProgramFacts {
  writesOutput: boolean;
  takesList: boolean;
}

export function factsOf(program: Program | undefined): ProgramFacts {
  const stage = program && stageOf(select(program));
  return { writesOutput: stage?.sort === "items", takesList: stage?.sort === "items" && stage.takesList };
}

/** Throws if a program that is no batch has been given a setting that only a batch has. */
export function checkItemSettings(
  name: string,
  { writesOutput }: ProgramFacts,
  settings: { into?: string; limit?: number },
): void {
  const given = (["into", "limit"] as const).find((setting) => settings[setting] !== undefined);
  if (given && !writesOutput) throw invalidRequest(`"${given}" is a setting for a batch, and ${name} is none`);
}
