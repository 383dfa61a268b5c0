/** What lies between a process and S3: time, refusals, silence, and the moment at which a process dies. */
import { EPOCH } from "./time.js";

export function bucketFor(world, process) {
  const { timeline, weather, s3 } = world;
  // A reply's date has whole seconds.
  const now = () => Math.floor((EPOCH + timeline.now) / 1000) * 1000;
  return s3.bucket(now, (name, operation) => {
    if (process.time === Infinity) return new Promise(() => {});
    return new Promise((resolve, reject) => {
      const reply = (action) => process.at(timeline.now + weather.latencyMs(), action);
      const fail = (why) => {
        world.trace(() => `${process.name}: ${name}: ${why}`);
        if (why !== "silence") reply(() => reject(new Error(why)));
      };
      const sentAt = process.time;
      timeline.at(sentAt + weather.latencyMs() + (weather.strikes("delay") ? 8000 : 0), () => {
        if (process.diedAt < sentAt) return;
        world.count(`s3 ${name.split(" ")[0]}`);
        const outage = weather.outage("s3");
        if (outage) return fail(outage.silent ? "silence" : "503");
        if (weather.strikes("storage")) return fail(weather.pick(["503", "silence"]));
        world.writer = process;
        const value = operation();
        world.writer = undefined;
        world.maybeKill(process);
        if (weather.strikes("lostReply")) return fail(weather.pick(["reset after it worked", "silence"]));
        reply(() => resolve(value));
      });
    });
  });
}
