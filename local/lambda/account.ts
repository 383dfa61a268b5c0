/** The functions' execution environments, under one limit on invocations at once. */
import { ServiceError } from "../http.js";
import { type Call, Environment, type FunctionConfig } from "./environment.js";
import type { Reply } from "./sandbox.js";

const IDLE_MS = 5 * 60_000;

export class Account {
  /** Called when an invocation ends and its slot is free. */
  onFree = (): void => {};

  readonly #busy = new Set<Environment>();
  readonly #idle = new Map<Environment, NodeJS.Timeout>();
  #closed = false;

  constructor(
    private readonly functions: readonly FunctionConfig[],
    readonly concurrency: number,
    private readonly log: (line: string) => void,
  ) {}

  get full(): boolean {
    return this.#closed || this.#busy.size >= this.concurrency;
  }

  find(name: string): FunctionConfig {
    const config = this.functions.find((entry) => entry.name === name);
    if (!config) throw new ServiceError(404, "ResourceNotFoundException", `Function not found: ${name}`);
    return config;
  }

  isRunning(name: string): boolean {
    return [...this.#busy].some(({ config }) => config.name === name);
  }

  warm(name: string): void {
    this.#rest(new Environment(this.find(name), this.log));
  }

  /** The caller checks `full` first. The environment used last is used first, as it may hold the right model. */
  async invoke(name: string, call: Call): Promise<Reply> {
    const warm = [...this.#idle.keys()].findLast(({ config, death }) => config.name === name && !death);
    const environment = warm ?? new Environment(this.find(name), this.log);
    this.#wake(environment);
    this.#busy.add(environment);
    const reply = await environment.invoke(call);
    this.#busy.delete(environment);
    if (!environment.death && !this.#closed) this.#rest(environment);
    this.onFree();
    return reply;
  }

  async close(): Promise<void> {
    this.#closed = true;
    const all = [...this.#busy, ...this.#idle.keys()];
    for (const environment of all) this.#wake(environment);
    await Promise.all(all.map((environment) => environment.stop()));
  }

  #rest(environment: Environment): void {
    const retire = (): void => {
      this.#wake(environment);
      void environment.stop();
    };
    this.#idle.set(environment, setTimeout(retire, IDLE_MS));
  }

  #wake(environment: Environment): void {
    clearTimeout(this.#idle.get(environment));
    this.#idle.delete(environment);
  }
}
