/** A child that runs sent code, as the function's own process sees it. */

import { type ChildProcess, fork } from "node:child_process";
import { join } from "node:path";
import { CHILD_BUNDLE, solverEnvironment } from "../../shared/aws/deployment.js";
import type { Call, FromHandler, InvocationResult } from "../../shared/aws/runtime-client.js";
import { runtimeExitError } from "../../shared/aws/runtime-client.js";
import type { Failure } from "../../shared/errors/errors.js";
import { codeNotLoaded } from "../../shared/jobs/sent-code.js";
import { asOwnOutput } from "../printing.js";
import type { Child, StartChild } from "./children.js";
import { CodeFolder } from "./code-folder.js";
import { HAS_GROUPS, killGroupOf } from "./process-group.js";

/** Lambda sets this variable anew for each invocation, and the SDK passes it on so that Lambda can detect a loop. */
export const TRACE_VARIABLE = "_X_AMZN_TRACE_ID";

export type ToChild = Call & { traceId?: string };
export type FromChild = FromHandler | { failedToLoad: Failure } | { isDyingOf: string };

/** Linux kills a process that is out of memory, and V8 aborts or traps when it cannot allocate. */
const OUT_OF_MEMORY = /^SIG(KILL|ABRT|TRAP)$/;

type Environment = Record<string, string | undefined>;

/** A child gets the environment as it is now. */
export function childStarter(environment: Environment, memoryMb: number): StartChild {
  const inherited = { ...environment };
  const folder = new CodeFolder();
  // Lambda's own sizes for the heap come last, and so win. Its other flags would keep `require` from loading ES modules.
  const heapFlags = process.execArgv.filter((flag) => /^--max-(old|semi)-space-size=/.test(flag));
  const execArgv = [`--max-old-space-size=${memoryMb}`, ...heapFlags];

  return async (digest, module, fetchFiles) => {
    await folder.fill(module, fetchFiles);
    const own = solverEnvironment({ moduleFiles: [folder.moduleFile], sentCode: digest });
    const env = { ...inherited, ...own, TMPDIR: folder.tmp, TEMP: folder.tmp };
    const forked = fork(join(import.meta.dirname, CHILD_BUNDLE), [String(memoryMb)], {
      env,
      execArgv,
      detached: HAS_GROUPS,
    });
    const child = new ForkedChild(forked, () => environment[TRACE_VARIABLE]);
    await child.loaded();
    return child;
  };
}

type Answer = Exclude<FromChild, { log: string } | { isDyingOf: string }>;

class ForkedChild implements Child {
  /** What Lambda would report for the way in which the child has ended. */
  #ending: InvocationResult | undefined;
  /** The message of an exception that nothing has caught. */
  #uncaught: string | undefined;
  readonly #ended: Promise<void>;
  #onAnswer = (_answer: Answer): void => {};

  constructor(
    private readonly forked: ChildProcess,
    private readonly traceId: () => string | undefined,
  ) {
    forked.on("message", (message: FromChild) => {
      if ("log" in message) asOwnOutput(() => process.stdout.write(message.log));
      else if ("isDyingOf" in message) this.#uncaught = message.isDyingOf;
      else this.#onAnswer(message);
    });
    forked.on("exit", () => killGroupOf(forked.pid as number));
    this.#ended = new Promise((resolve) => {
      const end = (isOutOfMemory: boolean, reason: string): void => {
        this.#ending ??= runtimeExitError(isOutOfMemory, reason);
        this.#onAnswer({ result: this.#ending });
        resolve();
      };
      forked.on("error", (error) => end(false, error.message));
      forked.on("close", (status, signal) =>
        end(OUT_OF_MEMORY.test(signal ?? ""), this.#uncaught ?? signal ?? `exit status ${status}`),
      );
    });
  }

  get isAlive(): boolean {
    return this.#ending === undefined;
  }

  async loaded(): Promise<void> {
    const answer = await this.#nextAnswer();
    if ("ready" in answer) return;
    await this.stop();
    if ("result" in answer) {
      const remedy = "see what it has printed in CloudWatch, or with serve --verbose";
      throw codeNotLoaded(`it has ended the function's process (${errorIn(answer.result).message}); ${remedy}`);
    }
    // The name of the module's file here would mean nothing to the user.
    const { message, stack } = answer.failedToLoad;
    throw codeNotLoaded(
      `in the function, its top level throws: ${message.replace(/^cannot load .*?\.cjs: /, "")}`,
      stack,
    );
  }

  async invoke(call: Call): Promise<unknown> {
    const answering = this.#nextAnswer();
    // If the child has died meanwhile, its ending is the answer.
    this.forked.send({ ...call, traceId: this.traceId() } satisfies ToChild, () => {});
    const { result } = (await answering) as { result: InvocationResult };
    if (result.failed) throw errorIn(result);
    return JSON.parse(result.payload);
  }

  stop(): Promise<void> {
    this.forked.kill("SIGKILL");
    return this.#ended;
  }

  #nextAnswer(): Promise<Answer> {
    return new Promise((resolve) => {
      this.#onAnswer = resolve;
      if (this.#ending) resolve({ result: this.#ending });
    });
  }
}

/** Lambda reports a thrown error's name as its type, so the caller sees what it would of a deployed program. */
function errorIn({ payload }: InvocationResult): Error {
  const { errorType, errorMessage } = JSON.parse(payload);
  return Object.assign(new Error(errorMessage), { name: errorType });
}
