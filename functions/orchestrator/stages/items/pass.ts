/** One pass of the scheduler over some of a batch's items. It makes each attempt's order, and reads its reply. */

import * as v from "valibot";
import type { Chunk } from "../../../../shared/contract/chunks.js";
import type { Outcome } from "../../../../shared/jobs/invoke.js";
import { parseOutcome } from "../../../../shared/jobs/invoke.js";
import { stagesOf } from "../../../../shared/kinds/catalog.js";
import type { ItemsReply, ItemsRequest } from "../../../../shared/stages/items/in-bucket/messages.js";
import { ItemsReplySchema } from "../../../../shared/stages/items/in-bucket/messages.js";
import { MAX_NEW_FAILURES } from "../../../../shared/stages/items/order.js";
import type { ItemPlan, ItemRanges, NotedReport } from "../../../../shared/stages/items/stage.js";
import { attemptItems } from "../../../solver/stages/items.js";
import type { Terms } from "../../scheduling/item-rules.js";
import { withEarlierVerdicts } from "../../scheduling/item-rules.js";
import type { Reply } from "../../scheduling/reply.js";
import { chunksThatOverran, tasksLeft } from "../../scheduling/tasks.js";
import type { ShiftWithFiles } from "../executor.js";
import { attemptInOwnThread } from "../self-solve.js";
import { commonRequestOf, concurrencyOf, solveStage } from "../solvers.js";
import type { Ledger } from "./ledger.js";
import { readItemsReply } from "./read-reply.js";
import { startItemsUntil, timesOfAttempt } from "./timing.js";

export type PassEnding = Awaited<ReturnType<typeof solveStage>>;

export class Pass {
  readonly #picked: ItemRanges;
  readonly #areNew: boolean;
  readonly #beganAt: number;
  /** Each running attempt has reserved some of the failures that a run allows, so that together they keep to the limit. */
  #failuresReserved = 0;

  /** Only the failures of items that `areNew` count towards the limit of a run. */
  constructor(
    private readonly shift: ShiftWithFiles,
    private readonly plan: ItemPlan,
    private readonly ledger: Ledger,
    { ranges, areNew }: { ranges: readonly Chunk[]; areNew: boolean },
  ) {
    this.#picked = plan.pick(ranges);
    this.#areNew = areNew;
    this.#beganAt = shift.invocation.clock.now();
  }

  async run(): Promise<PassEnding> {
    const { shift, plan, ledger } = this;
    const { invocation, journal } = shift;
    const split = (range: Chunk, count: number): Chunk[] => this.#picked.split(range, count);
    const { attempts } = await journal.historyOf("items");
    const initialChunks = journal.claimed.chunks ?? concurrencyOf(shift);
    const tasks = tasksLeft({ size: plan.size, split }, initialChunks, [], chunksThatOverran(attempts));
    journal.addChunks(tasks.length);
    return solveStage<NotedReport>(shift, {
      stage: "items",
      tasks: withEarlierVerdicts(tasks, attempts),
      startAttemptsUntil: startItemsUntil(invocation),
      items: { isStopped: () => ledger.newFailures >= MAX_NEW_FAILURES },
      split,
      nameOf: (chunk) => this.#picked.nameOf(chunk),
      solveOnSolver: (chunk, signal, terms) =>
        this.#attempt(chunk, terms, (request) => this.#onSolver(request, signal)),
      solveWithoutSolver: (chunk, terms) => this.#attempt(chunk, terms, (request) => this.#inOwnThread(request)),
      onSolved: (report) => ledger.add(report),
    });
  }

  async #attempt(
    chunk: Chunk,
    terms: Terms | undefined,
    send: (request: ItemsRequest) => Promise<Outcome<ItemsReply>>,
  ): Promise<Reply<NotedReport>> {
    const { clock } = this.shift.invocation;
    const startedAt = clock.now();
    const request = this.#requestFor(chunk, terms);
    const { order } = request.items;
    this.#failuresReserved += order.mostFailures;
    const outcome = await send(request).finally(() => {
      this.#failuresReserved -= order.mostFailures;
    });
    if (outcome.kind !== "ok") return outcome;
    return readItemsReply(outcome.value, { chunk, picked: this.#picked, order, durationMs: clock.now() - startedAt });
  }

  #requestFor(chunk: Chunk, terms: Terms | undefined): ItemsRequest {
    const { shift, ledger } = this;
    const { job } = shift;
    const { limitMs, sliceMs } = timesOfAttempt(shift.invocation, this.#beganAt);
    const failuresLeft = MAX_NEW_FAILURES - ledger.newFailures - this.#failuresReserved;
    const mostFailures = this.#areNew ? Math.max(1, Math.floor(failuresLeft / concurrencyOf(shift))) : MAX_NEW_FAILURES;
    const { files, stretches } = this.#picked.stretchesOf(chunk);
    const { label } = job.initialResult;
    const order = { stretches, deferred: ledger.deferredIn(chunk), label, sliceMs, mostFailures, ...terms };
    const source = { bucket: job.inputStore.bucket, files: files.map((index) => shift.files[index]) };
    return { ...commonRequestOf(shift, "items"), chunk, source, items: { order, limitMs } };
  }

  async #onSolver(payload: ItemsRequest, signal: AbortSignal): Promise<Outcome<ItemsReply>> {
    const { invoke, settings } = this.shift.invocation;
    return parseOutcome(await invoke({ name: settings.solver, payload, signal }), (json) =>
      v.parse(ItemsReplySchema, json),
    );
  }

  #inOwnThread(request: ItemsRequest): Promise<Outcome<ItemsReply>> {
    const { invocation, selection } = this.shift;
    return attemptInOwnThread(invocation, {
      solve: (_limitMs, callUserCode, signal) =>
        attemptItems(invocation, stagesOf(selection), request, { callUserCode, signal }),
      deliver: (value) => ({ kind: "ok", value }),
      afterCrash: (crash) => ({ kind: "ok", value: { crash } }),
    });
  }
}
