/** Puts a mistaken program into words. */
import type { Passage } from "../shared/contract/drawing.js";
import { parseMap } from "../shared/puzzles/guard/map.js";
import { MISTAKES, type MistakeName } from "./mistakes.js";
import { CORRECT_PROGRAM, type MistakenProgram, runnerOn, totalOf, withOnly } from "./programs/programs.js";

/** Gives, for example, "the mistakes repeats and mid-walk". */
export function nameMistakes({ mistakes }: MistakenProgram): string {
  return `the mistake${mistakes.length > 1 ? "s" : ""} ${mistakes.join(" and ")}`;
}

/** Describes one of a program's mistakes, with its mend and a test map. `example` is a sentence on the user's map. */
export function describeMistake(program: MistakenProgram, name: MistakeName, example?: string): Passage {
  const { does, mend, test } = MISTAKES[name];
  const alone = withOnly(program, (other) => other === name);
  const run = runnerOn(parseMap(new TextEncoder().encode(test), () => {}));
  const [right, wrong] = [CORRECT_PROGRAM, alone].map((one) => totalOf(run(one)));
  const form = alone.shortcut?.difference;
  return {
    title: name,
    text: `it ${does}.${form ? ` ${form}` : ""}`,
    details: [
      `To mend it: ${mend}`,
      ...(example ? [example] : []),
      `Test with this map. The right answer is ${right}, and with this mistake it is ${wrong}:`,
    ],
    map: test,
  };
}
