import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { formatOf } from "../../shared/kinds/batch/record-formats.js";
import { select } from "../../shared/kinds/catalog.js";
import { filesInMemory } from "../../shared/reading/sources/in-memory.js";
import { OutputInMemory, solverInMemory } from "../../shared/stages/items/in-memory.js";
import { planAfresh, workThroughItems } from "../../shared/stages/items/in-process.js";
import { gridfanJson } from "./command.js";
import { tempDir } from "./files.js";
import { solveHere } from "./solve-here.js";

export const linesIn = (file) => (existsSync(file) ? readFileSync(file, "utf8").split("\n").slice(0, -1) : []);
export const numbers = (count) => Array.from({ length: count }, (_, index) => String(index));

/** Runs a batch in this thread. `cut` makes the chunks of its items from the range of all its units. */
export async function runHere(batch, contents, { cut = (range) => [range], options, limit, clock } = {}) {
  const selection = select({ name: "test", ...batch }, options);
  const files = filesInMemory(typeof contents === "string" ? { "input.txt": contents } : contents);
  const output = new OutputInMemory(formatOf(selection.program).header);
  const callItems = async (stage, planItems) => {
    const plan = await planAfresh(planItems, files, limit);
    const onClock = clock ? { workOn: (order, context) => stage.workOn(order, { ...context, clock }) } : stage;
    return workThroughItems(plan, cut({ start: 0, end: plan.size }), solverInMemory(onClock, files, output));
  };
  const { answer: worked, warnings: aboutProgram } = await solveHere(selection, files, { callItems });
  const { standing } = worked;
  const warnings = [...aboutProgram, ...worked.warnings];
  const linesOf = (what) => output.lines.filter((line) => line.startsWith(what)).map((line) => line.slice(what.length));
  const lines = linesOf("the record ");
  return {
    lines,
    records: ["text", "csv"].includes(batch.output) ? lines : lines.map((line) => JSON.parse(line)),
    files: linesOf("the file "),
    failed: standing.failed,
    counts: standing.counts,
    warnings,
  };
}

/**
 * A folder with a batch named "mine", whose fields are given as source. Its code can call `log(text)`, which `calls`
 * reads back, and `isBroken()`, which is true until `mend` is called.
 */
export function project(fields, files = {}) {
  const [cwd, state] = [tempDir(), tempDir()];
  const [callsFile, mendedFile] = ["calls", "mended"].map((name) => join(state, name));
  const module = join(cwd, "batch.ts");
  const writeModule = (source) =>
    writeFileSync(
      module,
      `import { appendFileSync, existsSync } from "node:fs";
      import { defineBatch, InputError, RetryAfter } from "gridfan";
      const log = (text) => appendFileSync(${JSON.stringify(callsFile)}, text + "\\n");
      const isBroken = () => !existsSync(${JSON.stringify(mendedFile)});
      const wait = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
      export default defineBatch({ name: "mine", ${source} });`,
    );
  writeModule(fields);
  for (const [name, content] of Object.entries(files)) writeFileSync(join(cwd, name), content);
  return {
    cwd,
    module,
    writeModule,
    path: (...names) => join(cwd, ...names),
    calls: () => linesIn(callsFile),
    mend: () => writeFileSync(mendedFile, ""),
    gridfan: (command, ...args) => gridfanJson([command, ...args, "--program", module], { cwd }),
    records: (dir = "mine-output") => linesIn(join(cwd, dir, "records.jsonl")).map((line) => JSON.parse(line)),
    failures: (dir = "mine-output") => linesIn(join(cwd, dir, "failed.jsonl")).map((line) => JSON.parse(line)),
  };
}
