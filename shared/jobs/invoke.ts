import type { Failure } from "../errors.js";

/** How a call ended, by what to do next. */
export type Outcome<T> =
  | { kind: "ok"; value: T }
  | { kind: "throttled" }
  | { kind: "timeout" | "failed"; cause: string }
  | { kind: "fatal"; failure: Failure };
