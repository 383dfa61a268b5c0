/** Turns a user's bundled module into a program that can be run. */

import { compileFunction } from "node:vm";
import type { Program } from "../contract/program.js";
import { isJobError, JobError, messageOf, USER_STACK, userStackOf } from "../errors/errors.js";
import { withoutSecrets } from "../errors/secrets.js";
import { BUILT_IN_PUZZLES } from "../kinds/built-in.js";
import { kindOf } from "../kinds/registry.js";
import type { Bundle } from "./bundle.js";
import { IMPORT_META, importMetaFor } from "./import-meta.js";
import { requireFor } from "./require.js";
import { userFrames } from "./source-map.js";

/** A user's module, bundled and loaded. */
export interface UserModule extends Bundle {
  file: string;
  /** Its default export. */
  program: Program;
  /** The stack trace of an error in the user's own files, if it was thrown in this module. */
  userStackOf(error: unknown): string | undefined;
  /** The same for one line of a stack trace. */
  userFrameOf(line: string): string | undefined;
}

/** Runs each bundled module, and checks that it exports a well-formed program whose name no other has. */
export function loadModules(files: readonly string[], bundleOf: (file: string, index: number) => Bundle): UserModule[] {
  const takenNames = BUILT_IN_PUZZLES.map(({ name }) => name);
  return files.map((file, index) => {
    const { code, packages, sources } = bundleOf(file, index);
    const filename = `gridfan-module-${index}`;
    const addStack = (error: unknown): unknown => withUserStack(error, code, filename);
    try {
      const module: { exports: { default?: unknown } } = { exports: {} };
      const evaluate = compileFunction(code, ["module", "exports", "require", IMPORT_META], { filename });
      const require = requireFor(file, packages);
      evaluate(module, module.exports, require, importMetaFor(require.resolve));
      kindOf(module.exports.default).checkDefinition(module.exports.default);
      const program = module.exports.default as Program;
      if (takenNames.includes(program.name)) throw new Error(`another program is already named ${program.name}`);
      takenNames.push(program.name);
      return {
        file,
        code,
        packages,
        sources,
        program: mapErrors(program, addStack),
        userStackOf: (error) => userStackOf(addStack(error)),
        userFrameOf: (line) => (line.includes(`${filename}:`) ? userFrames(code, filename, line)[0] : undefined),
      };
    } catch (error) {
      const message = `cannot load the program ${file}: ${withoutSecrets(messageOf(error))}`;
      throw new JobError({ code: "InvalidRequest", message, stack: userStackOf(addStack(error)) });
    }
  });
}

/** Gives an error from a bundle the stack trace that it would have had in the user's own files. */
function withUserStack(error: unknown, code: string, filename: string): unknown {
  if (!(error instanceof Error) || isJobError(error)) return error;
  const frames = userFrames(code, filename, error.stack ?? "");
  if (frames.length > 0) Reflect.set(error, USER_STACK, [`${error.name}: ${error.message}`, ...frames].join("\n"));
  return error;
}

/** A view of a program, with all of its fields, in which whatever a step throws or rejects with passes through `map`. */
function mapErrors(program: Program, map: (error: unknown) => unknown): Program {
  const wrap =
    (step: (...args: unknown[]) => unknown) =>
    (...args: unknown[]): unknown => {
      try {
        const result = step.apply(program, args);
        // A generator's body runs only when it is asked for its next value.
        if (isGenerator(result)) result.next = wrap(result.next.bind(result) as () => unknown) as Generator["next"];
        return result instanceof Promise ? result.catch((error) => Promise.reject(map(error))) : result;
      } catch (error) {
        throw map(error);
      }
    };
  // The target is an empty object, because a proxy may not replace the functions of a target that is frozen.
  return new Proxy({} as Program, {
    has: (_, name) => name in program,
    ownKeys: () => Reflect.ownKeys(program),
    getOwnPropertyDescriptor(_, name) {
      const descriptor = Reflect.getOwnPropertyDescriptor(program, name);
      return descriptor && { ...descriptor, configurable: true };
    },
    get(_, name) {
      const value = Reflect.get(program, name);
      return typeof value === "function" ? wrap(value) : value;
    },
  });
}

function isGenerator(value: unknown): value is Generator {
  const tag = (value as { [Symbol.toStringTag]?: unknown } | undefined)?.[Symbol.toStringTag];
  return tag === "Generator" || tag === "AsyncGenerator";
}
