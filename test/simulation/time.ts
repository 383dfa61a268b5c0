/** Virtual time, and the processes that live in it. Time passes only when everything is waiting. */

export const EPOCH = 1_800_000_000_000;

/** Code that reads the clock this often without waiting for anything is in an endless loop. */
const MOST_READINGS_PER_STEP = 1_000_000;

export class Timeline {
  /** Milliseconds since the start. */
  now = 0;
  /** The process whose timer ran last. Promises settle only in timers, so all code until the next one is its code. */
  current = undefined;
  /** How many timers have run. */
  steps = 0;
  /** Why the run was cut short, if it was. */
  overrun = undefined;
  #readings = 0;
  #heap = [];
  #count = 0;

  at(time, action) {
    const timer = { time: Math.max(time, this.now), order: this.#count++, action };
    const heap = this.#heap;
    let index = heap.push(timer) - 1;
    for (; index > 0 && before(timer, heap[(index - 1) >> 1]); index = (index - 1) >> 1)
      heap[index] = heap[(index - 1) >> 1];
    heap[index] = timer;
    return () => {
      timer.action = undefined;
    };
  }

  /** Is called for each reading of a clock. Throwing is the only way to stop a loop that never waits. */
  countReading() {
    if (++this.#readings < MOST_READINGS_PER_STEP) return;
    this.overrun = `${this.current?.name} loops without waiting`;
    throw new Error(this.overrun);
  }

  /** Runs until nothing is left to happen, or until `overrun` says that a limit was met. */
  run(mostMs, mostSteps = Infinity) {
    return new Promise((resolve, reject) => {
      const step = () => {
        let timer = this.#pop();
        while (timer && !timer.action) timer = this.#pop();
        if (timer?.time > mostMs) this.overrun ??= `it is still going after ${mostMs / 3_600_000} hours`;
        if (++this.steps > mostSteps) this.overrun ??= `it is still going after ${mostSteps} steps`;
        if (!timer || this.overrun) return resolve();
        this.#readings = 0;
        this.now = timer.time;
        try {
          timer.action();
        } catch (error) {
          return this.overrun ? resolve() : reject(error);
        }
        // A tick that a microtask queues runs once all microtasks have.
        SETTLED.then(later);
      };
      const later = () => process.nextTick(step);
      step();
    });
  }

  #pop() {
    const heap = this.#heap;
    const [first, last] = [heap[0], heap.pop()];
    if (heap.length === 0) return first;
    let index = 0;
    for (let child = 1; child < heap.length; index = child, child = 2 * child + 1) {
      if (child + 1 < heap.length && before(heap[child + 1], heap[child])) child++;
      if (!before(heap[child], last)) break;
      heap[index] = heap[child];
    }
    heap[index] = last;
    return first;
  }
}

const SETTLED = Promise.resolve();
const before = (a, b) => a.time < b.time || (a.time === b.time && a.order < b.order);

/** One thread with a clock of its own. Once it is killed, none of its timers run and no reply reaches it. */
export class Process {
  alive = true;
  /** It is computing until then, and can do nothing else. */
  busyUntil = 0;
  /** How long it has computed in all, with the computing that is under way. */
  #busyMs = 0;
  onKilled = (_errorType) => {};

  constructor(timeline, name, skewMs = 0) {
    Object.assign(this, { timeline, name, skewMs });
    this.clock = {
      now: () => {
        timeline.countReading();
        return Math.floor(EPOCH + this.time + skewMs);
      },
      after: (delayMs, action) => this.at(this.time + Math.max(1, delayMs), action),
      busyMs: () => this.#busyMs,
    };
  }

  get time() {
    return Math.max(this.timeline.now, this.busyUntil);
  }

  at(time, action) {
    const run = () => {
      if (!this.alive || this.busyUntil === Infinity) return;
      if (this.busyUntil > this.timeline.now) {
        cancel = this.timeline.at(this.busyUntil, run);
        return;
      }
      this.timeline.current = this;
      action();
    };
    let cancel = time === Infinity ? () => {} : this.timeline.at(time, run);
    return () => cancel();
  }

  compute(ms) {
    this.busyUntil = this.time + ms;
    if (ms < Infinity) this.#busyMs += ms;
  }

  kill(errorType = "Runtime.ExitError") {
    if (!this.alive) return;
    this.alive = false;
    this.onKilled(errorType);
  }
}
