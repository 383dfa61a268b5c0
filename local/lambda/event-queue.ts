/** Asynchronous invocations. An event waits for a free slot as long as it must, and is tried again after an error. */
import type { Account } from "./account.js";

interface QueuedEvent {
  name: string;
  event: string;
  requestId: string;
  tries: number;
}

export class EventQueue {
  readonly #ready: QueuedEvent[] = [];
  readonly #timers = new Set<NodeJS.Timeout>();
  #closed = false;

  constructor(
    private readonly account: Account,
    private readonly retryDelaysMs: readonly number[],
    private readonly onFailed?: (description: string) => void,
  ) {
    account.onFree = () => this.#drain();
  }

  add(name: string, event: string, delayMs = 0): void {
    this.#queue({ name, event, requestId: crypto.randomUUID(), tries: 0 }, delayMs);
  }

  close(): void {
    this.#closed = true;
    this.#ready.length = 0;
    for (const timer of this.#timers) clearTimeout(timer);
  }

  #queue(queued: QueuedEvent, delayMs: number): void {
    if (this.#closed) return;
    const timer = setTimeout(() => {
      this.#timers.delete(timer);
      this.#ready.push(queued);
      this.#drain();
    }, delayMs);
    this.#timers.add(timer);
  }

  #drain(): void {
    while (!this.account.full) {
      const queued = this.#ready.shift();
      if (!queued) return;
      void this.#deliver(queued);
    }
  }

  async #deliver(queued: QueuedEvent): Promise<void> {
    const { failed, payload } = await this.account.invoke(queued.name, queued);
    if (!failed || this.#closed) return;
    const tries = queued.tries + 1;
    if (tries <= this.retryDelaysMs.length) this.#queue({ ...queued, tries }, this.retryDelaysMs[tries - 1]);
    else this.onFailed?.(`${queued.name} failed ${tries} times on the event ${queued.event}: ${payload}`);
  }
}
