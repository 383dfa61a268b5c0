/**
 * Node.js cannot unload a module. So sent code runs in a child process, which has the function's own bundle and that one
 * module, and gets each event that is for its digest. A warm function keeps the child until it gets an event for other code.
 */

import type { Call } from "../../shared/aws/runtime-client.js";
import { hasCode, isJobError } from "../../shared/errors/errors.js";
import type { SentFile, SentModule } from "../../shared/jobs/sent-code.js";
import { codeIsGone, codeNotLoaded, fetchModule, fetchPackages, MODULES } from "../../shared/jobs/sent-code.js";
import type { Store } from "../../shared/jobs/store.js";

export interface Child {
  readonly isAlive: boolean;
  /** Gives the handler's reply. If the handler throws or the child dies, it throws what Lambda would have reported. */
  invoke(call: Call): Promise<unknown>;
  stop(): Promise<void>;
}

/** The module has been checked against its digest, and so will be what `fetchFiles` gives. */
export type StartChild = (
  digest: string,
  module: SentModule,
  fetchFiles: (digest: string) => Promise<SentFile[]>,
) => Promise<Child>;

export class Children {
  #current: { digest: string; child: Child } | undefined;

  constructor(
    private readonly codeBucket: string,
    private readonly release: string,
    private readonly start: StartChild,
  ) {}

  /**
   * The child for a digest, or none for deployed code. With `mustBeStored`, even a child that is kept is refused once its
   * code has expired or was removed. It throws a `CodeNotLoaded`, or an `Outage`.
   */
  async for(
    digest: string | undefined,
    storeOn: (bucket: string) => Store,
    { mustBeStored = false } = {},
  ): Promise<Child | undefined> {
    if (this.#current && (this.#current.digest !== digest || !this.#current.child.isAlive)) {
      await this.#current.child.stop();
      this.#current = undefined;
    }
    if (digest === undefined) return undefined;
    const store = storeOn(this.codeBucket);
    try {
      if (this.#current && mustBeStored && !(await store.head(MODULES + digest))) throw codeIsGone();
      if (this.#current) return this.#current.child;
      const module = await fetchModule(store, digest, this.release);
      const child = await this.start(digest, module, (packages) => fetchPackages(store, packages));
      this.#current = { digest, child };
      return child;
    } catch (error) {
      throw isJobError(error) && !hasCode(error, "CodeNotLoaded") ? codeNotLoaded(error.message) : error;
    }
  }
}

/** The error for a request that names sent code, in a function that takes none. */
export function takesNoCode(): Error {
  return codeNotLoaded("this deployment takes no code; set acceptsCode on the construct, or give serve --accept-code");
}
