/** One pass of the scheduler over some of a batch's items. It makes each attempt's order, and reads its reply. */

import * as v from "valibot";
import type { Chunk } from "../../../../shared/contract/chunks.js";
import { splitAt } from "../../../../shared/contract/chunks.js";
import type { Failure } from "../../../../shared/errors/errors.js";
import { hasCode } from "../../../../shared/errors/errors.js";
import { type Attempt, narrowsDown } from "../../../../shared/jobs/checkpoints.js";
import type { Outcome } from "../../../../shared/jobs/invoke.js";
import { parseOutcome } from "../../../../shared/jobs/invoke.js";
import { NAMES_OF_PROPS } from "../../../../shared/jobs/setting-names.js";
import type { ItemsReply, ItemsRequest } from "../../../../shared/stages/items/in-bucket/messages.js";
import { ItemsReplySchema } from "../../../../shared/stages/items/in-bucket/messages.js";
import type { Basis } from "../../../../shared/stages/items/memory/change.js";
import type { Delivery, Stretch } from "../../../../shared/stages/items/order.js";
import type { Ending, Permit } from "../../../../shared/stages/items/pace.js";
import type { ItemRanges } from "../../../../shared/stages/items/stage.js";
import { MAX_NEW_FAILURES } from "../../../../shared/stages/items/tally.js";
import { attemptItems } from "../../../solver/stages/items.js";
import type { Reply } from "../../scheduling/reply.js";
import type { Shift } from "../../shift/shift-at-work.js";
import { attemptInOwnThread } from "../self-solve.js";
import { commonRequestOf, concurrencyOf, invokerOf, solveStage } from "../solvers.js";
import type { Ledger } from "./ledger.js";
import { readItemsReply } from "./read-reply.js";
import type { ItemTask } from "./search.js";
import { decideForItems, resumeSearch } from "./search.js";
import { startItemsUntil, timesOfAttempt } from "./timing.js";

export type PassEnding = Awaited<ReturnType<typeof solveStage>>;

export class Pass {
  readonly #picked: ItemRanges;
  readonly #areNew: boolean;
  readonly #beganAt: number;
  /** The end of each range that is done and has no records, by its start. */
  readonly #bridgeFrom: ReadonlyMap<number, number>;
  /** Each running attempt has reserved some of the failures that a run allows, so that together they keep to the limit. */
  #failuresReserved = 0;

  /** Only the failures of items that `areNew` count towards the limit of a run. */
  constructor(
    private readonly shift: Shift,
    private readonly ledger: Ledger,
    { ranges, areNew }: { ranges: readonly Chunk[]; areNew: boolean },
  ) {
    this.#picked = ledger.output.plan.pick(ranges);
    this.#bridgeFrom = new Map(ledger.log.state.tally.withoutParts.map(({ start, end }) => [start, end]));
    this.#areNew = areNew;
    this.#beganAt = shift.invocation.clock.now();
  }

  run(): Promise<PassEnding> {
    const { shift, ledger } = this;
    const { invocation, journal } = shift;
    const attempts = journal.earlier.attempts.filter(({ stage }) => stage === "items");
    const tasks = this.#firstTasks(attempts.filter(narrowsDown).sort((a, b) => a.startedAt - b.startedAt));
    journal.addChunks(tasks.length);
    return solveStage<Delivery>(shift, {
      stage: "items",
      tasks,
      startAttemptsUntil: startItemsUntil(invocation),
      hasSideEffects: true,
      isStopped: () => ledger.newFailures >= MAX_NEW_FAILURES || ledger.pace.isRefused,
      pace: ledger.pace,
      decide: decideForItems,
      // A solver hands back what is too much for it, so the scheduler has no reason to split a chunk.
      split: (chunk) => [chunk],
      nameOf: (chunk) => this.#picked.nameOf(chunk),
      solveOnSolver: (_chunk, signal, task) => this.#attempt(task, (request) => this.#onSolver(request, signal)),
      solveWithoutSolver: (_chunk, task) => this.#attempt(task, (request) => this.#inOwnThread(request)),
      factsToStore: ({ search }: ItemTask) => ({ mostItems: search?.mostItems }),
      onSolved: (delivery) => ledger.add(delivery),
    });
  }

  /** A chunk begins wherever a solver has died in an earlier shift, so that the search can go on there. */
  #firstTasks(deaths: readonly Attempt[]): ItemTask[] {
    const { size } = this.ledger.log.state.files;
    const count = this.shift.journal.claimed.chunks ?? this.ledger.pace.chunks;
    const starts = deaths.map(({ start }) => start);
    const chunks = size > 0 ? this.#picked.split({ start: 0, end: size }, count) : [];
    return chunks
      .flatMap((chunk) => splitAt(chunk, starts))
      .flatMap((chunk) => this.#picked.split(chunk, 1))
      .map((chunk) => resumeSearch(chunk, deaths));
  }

  async #attempt(
    task: ItemTask,
    send: (request: ItemsRequest) => Promise<Outcome<ItemsReply>>,
  ): Promise<Reply<Delivery>> {
    const { clock } = this.shift.invocation;
    const startedAt = clock.now();
    const { limitMs, sliceMs } = timesOfAttempt(this.shift.invocation, this.#beganAt);
    const permit = this.ledger.pace.start(startedAt, sliceMs);
    const request = this.#requestFor(task, permit, limitMs);
    const { order } = request.items;
    this.#failuresReserved += order.mostFailures;
    const outcome = await send(request).finally(() => {
      this.#failuresReserved -= order.mostFailures;
    });
    permit.end(clock.now(), useOfPermit(outcome));
    if (outcome.kind !== "ok") return outcome.kind === "failed" ? { ...outcome, crashed: true } : outcome;
    return readItemsReply(outcome.value, { task, picked: this.#picked, order, durationMs: clock.now() - startedAt });
  }

  #requestFor({ chunk, search, verdict }: ItemTask, { lane, sliceMs }: Permit, limitMs: number): ItemsRequest {
    const { shift, ledger } = this;
    const { job } = shift;
    const failuresLeft = MAX_NEW_FAILURES - ledger.newFailures - this.#failuresReserved;
    const mostFailures = this.#areNew ? Math.max(1, Math.floor(failuresLeft / concurrencyOf(shift))) : MAX_NEW_FAILURES;
    const { files, stretches, hasMore } = this.#picked.stretchesOf(chunk);
    const { name, state } = ledger.log;
    const { options, label } = state.basis as Basis;
    const order = {
      stretches,
      hasMore,
      bridges: this.#bridgesIn(stretches),
      deferred: ledger.deferredIn(chunk),
      idsFrom: { options, label },
      sliceMs,
      lane,
      mostFailures,
      mostItems: search?.mostItems,
      verdict: verdict && withRemedy(verdict, shift.invocation.settings.settingNames),
    };
    const source = { bucket: job.inputStore.bucket, files: files.map((index) => shift.files[index]) };
    const output = { name, jobNumber: ledger.output.own.number };
    return { ...commonRequestOf(shift), chunk, source, output, items: { order, limitMs } };
  }

  #bridgesIn(stretches: readonly Stretch[]): number[] {
    const ranges = stretches.flatMap((stretch) => stretch.ranges);
    return ranges.flatMap(({ start }, index) => (this.#bridgeFrom.get(ranges[index - 1]?.end) === start ? start : []));
  }

  async #onSolver(payload: ItemsRequest, signal: AbortSignal): Promise<Outcome<ItemsReply>> {
    const name = this.shift.invocation.settings.solver;
    return parseOutcome(await invokerOf(this.shift)({ name, payload, signal }), (json) =>
      v.parse(ItemsReplySchema, json),
    );
  }

  #inOwnThread(request: ItemsRequest): Promise<Outcome<ItemsReply>> {
    const { invocation, selection } = this.shift;
    return attemptInOwnThread(invocation, {
      solve: (_limitMs, callUserCode, signal) => attemptItems(invocation, selection, request, { callUserCode, signal }),
      deliver: (value) => ({ kind: "ok", value }),
    });
  }
}

function useOfPermit(outcome: Outcome<ItemsReply>): Ending {
  if (outcome.kind === "ok" && "report" in outcome.value) return outcome.value.report;
  const hasNotRun = outcome.kind === "throttled" || (outcome.kind === "unavailable" && !outcome.mayHaveRun);
  return hasNotRun ? {} : "unknown";
}

function withRemedy(verdict: Failure, { solverTimeout } = NAMES_OF_PROPS): Failure {
  if (!hasCode(verdict, "ItemTimedOut")) return verdict;
  return { ...verdict, message: `${verdict.message}; if it is only slow, raise ${solverTimeout}` };
}
