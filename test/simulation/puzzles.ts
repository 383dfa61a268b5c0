/** The users' code of the simulation. Its input says how much work there is, and what is wrong with it. */
import { InputError } from "../../shared/errors.js";

/** A unit counted twice, left out, or solved from another input or by other code gives another sum. */
export const rightSum = ({ size, value }, code) => (code * value * size * (size + 1)) / 2;

/** A scan's input has the description as its header, and then a line for each unit. */
export function textOf(input, puzzle) {
  const units = puzzle === "scan" ? Array.from({ length: input.size }, (_, unit) => unit) : [];
  return [JSON.stringify(input), ...units].join("\r\n");
}

export const modelOf = (body) => JSON.parse(body.toString().split("\n", 1)[0]);

export function deployedAt(world, code) {
  function work({ value, msPerUnit = 0, loopEvery, fitsUnits, hogAt }, start, end) {
    const process = world.timeline.current;
    const loops = loopEvery && Math.floor(end / loopEvery) > Math.floor(start / loopEvery);
    process.compute(loops ? Infinity : msPerUnit * (end - start));
    if (end - start > fitsUnits || (start <= hogAt && hogAt < end)) {
      process.compute(Infinity);
      world.timeline.at(world.timeline.now + 500, () => process.kill("Runtime.OutOfMemory"));
    }
    return (code * value * (start + 1 + end) * (end - start)) / 2;
  }

  const scan = {
    name: "scan",
    options: { note: "none" },
    header: true,
    async map(block) {
      const [model, units] = [JSON.parse(block.header), block.lines().map(Number)];
      if (model.bad) throw new InputError("bad on purpose");
      return { model, first: units[0], next: units.at(-1) + 1, sum: work(model, units[0], units[0] + units.length) };
    },
    merge: (a, b) => ({ ...a, next: b.next, sum: a.next === b.first ? a.sum + b.sum : -1 }),
    finish: ({ sum, model }, { note }) => ({ sum, code, note, model }),
  };
  const sum = {
    name: "sum",
    options: { note: "none" },
    parse(input) {
      const model = JSON.parse(Buffer.from(input).toString());
      world.timeline.current.compute(model.parseMs ?? 0);
      if (model.bad) throw new InputError("bad on purpose", { line: 1 });
      return model;
    },
    plan: ({ size, chunkSize }) => ({ size, chunkSize }),
    solve: (model, { start, end }) => work(model, start, end),
    reduce: (parts, _, { note }) => ({ sum: parts.reduce((total, part) => total + part, 0), code, note }),
  };
  return { programs: [sum, scan], digestOf: () => `code ${code}`, supervise: (work) => work() };
}
