/** `program` and `programs` have the older names `puzzle` and `puzzles`, which work everywhere, and are what is sent and stored. */

import { invalidRequest } from "../errors/errors.js";

export function programIn<T>({ program, puzzle }: { program?: T; puzzle?: T }): T | undefined {
  return eitherOf(["program", program], ["puzzle", puzzle]);
}

export function programsIn<T>({ programs, puzzles }: { programs?: T; puzzles?: T }): T | undefined {
  return eitherOf(["programs", programs], ["puzzles", puzzles]);
}

type Given<T> = [name: string, value: T | undefined];

export function eitherOf<T>([name, value]: Given<T>, [olderName, olderValue]: Given<T>): T | undefined {
  if (value === undefined || olderValue === undefined) return value ?? olderValue;
  throw invalidRequest(`${olderName} is the older name of ${name}; give only one of them`);
}

/** The fields with which a result names its program. */
export function naming(name: string): { program: string; puzzle: string } {
  return { program: name, puzzle: name };
}
