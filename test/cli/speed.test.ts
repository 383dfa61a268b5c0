import { expect, test } from "vitest";
import { Speed } from "../../cli/show/speed.js";

test("the rate and the time left go by the last minute's check-ins, and give way to a service's wait", () => {
  const speed = new Speed();
  const at = (seconds, ended, waitUntil) => speed.describe({ ended, share: ended / 10_000, waitUntil }, 1000 * seconds);
  expect([at(0, 0), at(5, 0)]).toEqual([[], []]);
  expect([at(10, 200), at(19, 200)]).toEqual(Array(2).fill(["20 a second", "about 8.2 min left"]));
  expect(at(20, 400, 50_000)).toEqual(["waiting 30 s as a service has asked"]);
  at(100, 410, 50_000);
  expect(at(220, 470, 50_000)).toEqual(["30 a minute", "about 5.3 h left"]);
  expect(at(230, 10_000)).toEqual(["74 a second"]);
});
