import type { Attempt } from "../../../shared/jobs/checkpoints.js";
import type { Outcome } from "../../../shared/jobs/invoke.js";

export type Reply<T> = Outcome<T> &
  Pick<Attempt, "cold" | "fetched"> & {
    /** The chunk held no work, as within a file that cannot be cut. Its time says nothing about the others. */
    idle?: boolean;
  };

/** How a reply is stored. */
export function endingOf(reply: Reply<unknown>): Pick<Attempt, "outcome" | "cold" | "fetched" | "cause" | "refused"> {
  switch (reply.kind) {
    case "ok":
    case "throttled":
      return { outcome: reply.kind, cold: reply.cold, fetched: reply.fetched };
    case "fatal":
      return { outcome: "failed", cause: reply.failure.message };
    case "unavailable":
      return { outcome: "failed", cause: reply.cause, ...(!reply.ran && { refused: true }) };
    default:
      return { outcome: reply.kind === "timeout" ? "timeout" : "failed", cause: reply.cause };
  }
}
