/** The users' code of the simulation. Its input says how much work there is, and what is wrong with it. */
import { InputError } from "../../shared/errors.js";

/** A unit counted twice, left out, or solved from another input or by other code gives another sum. */
export const rightSum = ({ size, value }, code) => (code * value * size * (size + 1)) / 2;

export function deployedAt(world, code) {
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
    solve({ value, msPerUnit = 0, loopEvery, fitsUnits, hogAt }, { start, end }) {
      const process = world.timeline.current;
      const loops = loopEvery && Math.floor(end / loopEvery) > Math.floor(start / loopEvery);
      process.compute(loops ? Infinity : msPerUnit * (end - start));
      if (end - start > fitsUnits || (start <= hogAt && hogAt < end)) {
        process.compute(Infinity);
        world.timeline.at(world.timeline.now + 500, () => process.kill("Runtime.OutOfMemory"));
      }
      return (code * value * (start + 1 + end) * (end - start)) / 2;
    },
    reduce: (parts, _, { note }) => ({ sum: parts.reduce((total, part) => total + part, 0), code, note }),
  };
  return { puzzles: [sum], digestOf: () => `code ${code}` };
}
