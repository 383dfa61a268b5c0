/** A Lambda account: the pool of its functions' execution environments, under one concurrency limit. */

import type { InvocationResult } from "../../shared/aws/runtime-client.js";
import { ServiceError } from "../http.js";
import { Environment, type FunctionConfig, type Invocation } from "./environment.js";

const IDLE_TIMEOUT_MS = 5 * 60_000;

export class Account {
  /** Called when an invocation ends and its slot is free. */
  onSlotFree = (): void => {};

  readonly #busy = new Set<Environment>();
  /** The warm environments, oldest first, each with the timer that will stop it. */
  readonly #idle = new Map<Environment, NodeJS.Timeout>();
  #closed = false;

  constructor(
    private readonly functions: readonly FunctionConfig[],
    readonly concurrency: number,
    private readonly log: (line: string) => void,
  ) {}

  /** True if no invocation may start, because the concurrency limit is reached or the account is closed. */
  get isFull(): boolean {
    return this.#closed || this.#busy.size >= this.concurrency;
  }

  /** Returns a function's settings, or throws Lambda's error for an unknown function. */
  find(name: string): FunctionConfig {
    const config = this.functions.find((entry) => entry.name === name);
    if (!config) throw new ServiceError(404, "ResourceNotFoundException", `Function not found: ${name}`);
    return config;
  }

  isRunning(name: string): boolean {
    return [...this.#busy].some(({ config }) => config.name === name);
  }

  /** Starts an environment ahead of time, so that a later invocation has no cold start. */
  warm(name: string): void {
    this.#addToIdle(new Environment(this.find(name), this.log));
  }

  /**
   * Runs one invocation. The caller must check `isFull` first. The most recently used environment is preferred, as it
   * may still hold the model that the job needs.
   */
  async invoke(name: string, invocation: Invocation): Promise<InvocationResult> {
    const warm = [...this.#idle.keys()].findLast(({ config, exitError }) => config.name === name && !exitError);
    const environment = warm ?? new Environment(this.find(name), this.log);
    this.#removeFromIdle(environment);
    this.#busy.add(environment);
    const result = await environment.invoke(invocation);
    this.#busy.delete(environment);
    if (!environment.exitError && !this.#closed) this.#addToIdle(environment);
    this.onSlotFree();
    return result;
  }

  async close(): Promise<void> {
    this.#closed = true;
    const all = [...this.#busy, ...this.#idle.keys()];
    for (const environment of all) this.#removeFromIdle(environment);
    await Promise.all(all.map((environment) => environment.stop()));
  }

  #addToIdle(environment: Environment): void {
    const retire = (): void => {
      this.#removeFromIdle(environment);
      void environment.stop();
    };
    this.#idle.set(environment, setTimeout(retire, IDLE_TIMEOUT_MS));
  }

  #removeFromIdle(environment: Environment): void {
    clearTimeout(this.#idle.get(environment));
    this.#idle.delete(environment);
  }
}
