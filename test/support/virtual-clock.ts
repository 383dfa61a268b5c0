/** Time that passes only when everything is waiting for it. */
export function virtualClock() {
  let now = 0;
  let timers = [];
  const clock = {
    now: () => now,
    after(delayMs, action) {
      const timer = { at: now + delayMs, action };
      timers.splice(timers.findLastIndex(({ at }) => at <= timer.at) + 1, 0, timer);
      return () => {
        timers = timers.filter((other) => other !== timer);
      };
    },
    /** Runs timers until the promise settles, and returns its value or its error. */
    async settle(promise, maxMs = 3_600_000) {
      let ending: object;
      const end = (name) => (value) => {
        ending = { [name]: value };
      };
      promise.then(end("value"), end("error"));
      for (;;) {
        for (let turn = 0; turn < 8; turn++) await null;
        if (ending) return ending;
        const timer = timers.shift();
        if (!timer || timer.at > maxMs) throw new Error(`it hangs at ${now} ms`);
        now = timer.at;
        timer.action();
      }
    },
  };
  return clock;
}
