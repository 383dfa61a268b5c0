// biome-ignore-all lint/suspicious/noTemplateCurlyInString: these strings are pieces of source
/**
 * The guards in the product that keep a race from breaking a promise, and some plain bugs. Each entry is a name, a file,
 * a piece of its source, and what takes that piece's place when the guard is removed. The end-to-end tests plant each
 * in a bundle of the simulation, and require that the races or the seeds of `npm run test:slow` notice it.
 */
const ORCHESTRATOR = "functions/orchestrator";
const SCHEDULING = "functions/orchestrator/scheduling";
const LEDGER = "functions/orchestrator/stages/items/ledger.ts";
const ITEMS = "functions/orchestrator/stages/items";
const BATCH = "shared/kinds/batch";
const PACE = "shared/stages/items/pace.ts";
const RECORD = "shared/jobs/job-record.ts";

// biome-ignore format: one guard to a line
export const GUARDS = [
  ["the record's conditional write", RECORD, "JSON.stringify(record), { onlyIf }", "JSON.stringify(record)"],
  ["knowing one's own write", RECORD, "if (!isOurs) return", "return"],
  ["the name of an ending from outside", RECORD, "owner: `${ending.error?.code ?? ending.status} after ${owner}`", "owner"],
  ["the time of an ending from outside", RECORD, "Math.max(updatedAt, store.now())", "updatedAt"],
  ["leaving out a chunk that overlaps", "shared/jobs/checkpoints.ts", "hasPart && !overlaps", "hasPart"],
  ["failing on a wrong checksum", "shared/jobs/store.ts", "await pauseOrThrow(retrier, \"read\", key, error)", "await pauseOrThrow(retrier, \"read\", key, new Error())"],
  ["the order of the parts", `${ORCHESTRATOR}/stages/chunks/solve-chunks.ts`, "inOrder(solved)", "solved"],
  ["counting each chunk once", `${ORCHESTRATOR}/stages/chunks/solve-chunks.ts`, "inOrder(solved)", "inOrder([...solved, ...solved.slice(7, 8)])"],
  ["the write before reducing", `${ORCHESTRATOR}/stages/chunks/solve-chunks.ts`, "await journal.flush({ isMakingAnswer: makesAnswer });", ""],
  ["publishing only the input's own job", `${ORCHESTRATOR}/own/publish.ts`, "!(await isForThisJob())", "false"],
  ["publishing only the latest ending", `${ORCHESTRATOR}/own/publish.ts`, "!(await isLatest(ownStore, result))", "false"],
  ["the condition on writing a result", `${ORCHESTRATOR}/own/publish.ts`, ', { onlyIf: published ?? "absent" }', ""],
  ["a new ETag for each result", `${ORCHESTRATOR}/own/publish.ts`, "${randomWhiteSpace(invocation.random)}", ""],
  ["the event for a job that a late start revives", `${ORCHESTRATOR}/own/claim.ts`, "if (!stored) return { outcome", "if (true) return { outcome"],
  ["not restarting a run that was waited for", `${ORCHESTRATOR}/own/claim.ts`, 'restart = "never";', ""],
  ["knowing a repeated start", `${ORCHESTRATOR}/own/claim-rules.ts`, "record.starts?.includes(facts.startId)", "false"],
  ["standing by an owner that would not be retried", `${ORCHESTRATOR}/own/claim-rules.ts`, "ownerSeenAlive && ownerWouldBeRetried", "ownerSeenAlive"],
  ["standing by until the owner is seen alive", `${ORCHESTRATOR}/own/claim-rules.ts`, "ownerSeenAlive && ownerWouldBeRetried", "ownerWouldBeRetried"],
  ["ignoring a late repeat of an upload", `${ORCHESTRATOR}/own/claim-rules.ts`, "endedAt < policy.ifEndedBefore", "true"],
  ["not restarting after a lost lease", `${ORCHESTRATOR}/run-job.ts`, '{ ...trigger, restart: "never" }, job', "trigger, job"],
  ["running again when the input is back", `${ORCHESTRATOR}/run-job.ts`, "if (mayBeBack &&", "if (false &&"],
  ["the new version's job after a deploy", `${ORCHESTRATOR}/run-job.ts`, "if (owesResult &&", "if (false &&"],
  ["the job's id in a handover", `${ORCHESTRATOR}/run-job.ts`, "...trigger, jobId: job.id,", "...trigger,"],
  ["letting go of the lease", `${ORCHESTRATOR}/run-job.ts`, "lease.letGo()", "undefined"],
  ["tending the jobs of a replaced upload", `${ORCHESTRATOR}/run-job.ts`, "if (uploadedEtag)", "if (false)"],
  ["the receipt of a start", `${ORCHESTRATOR}/run-job.ts`, "return mayListAgain ?", "return false ?"],
  ["the first listing to finish decides", `${ORCHESTRATOR}/admit/list-once.ts`, "earlier && earlier.jobId !== result.jobId", "false"],
  ["waking a job whose retry means another", `${ORCHESTRATOR}/admit/supersede.ts`, "if (record.retried)", "if (false)"],
  ["the stand-in", `${ORCHESTRATOR}/own/stand-in.ts`, "if (signal.aborted) return;", "return;"],
  ["the stand-in's conditional write", `${ORCHESTRATOR}/own/stand-in.ts`, "renewed(stored.value, now), stored)", "renewed(stored.value, now))"],
  ["the stand-in renewing only its own lease", `${ORCHESTRATOR}/own/stand-in.ts`, "!stored || !isOurs(stored.value)", "!stored"],
  ["the excuses for a shift without progress", `${ORCHESTRATOR}/shift/shift.ts`, "!journal.hasProgressed && !isExcused", "!journal.hasProgressed"],
  ["reading the checkpoints", `${ORCHESTRATOR}/shift/journal.ts`, "if (!this.lease.hasHistory || this.#hasLoadedHistory) return;", "return;"],
  ["stopping when the lease is lost", `${ORCHESTRATOR}/shift/journal.ts`, "this.#stopWork.abort();", ""],
  ["the lease's gate", `${SCHEDULING}/brakes.ts`, "readings.now >= readings.leaseHeldUntil", "false"],
  ["the cost limit", `${SCHEDULING}/brakes.ts`, "costUsd >= maxCostUsd", "false"],
  ["the concurrency", `${SCHEDULING}/throttle-limiter.ts`, "Math.min(this.concurrency,", "Math.min(this.concurrency + 1,"],
  ["an outage using no attempts", `${SCHEDULING}/next-step.ts`, "switch (reply.kind) {", 'switch (reply.kind === "unavailable" ? "failed" : reply.kind) {'],
  ["the client's wait for a listing", "client/start/invoke-with-retries.ts", "(await isAtWork?.())", "false"],
  ["resuming a job by its id", "client/follow/follow.ts", ", { resume: jobId }", ""],
  ["a start that only joins its upload's run", "client/start/launch.ts", "before && restartOnlyOf(before)", "{}"],
  ["resuming only after the handover limit", `${ORCHESTRATOR}/admit/triggers.ts`, 'jobId ? "after the handover limit"', 'jobId ? "always"'],
  ["a handed-over invoke not undoing a cancel", `${ORCHESTRATOR}/run-job.ts`, "trigger, invocation.deadlines.startedAt", "trigger, invocation.clock.now()"],
  ["cancelling a paused job", "client/follow/review.ts", '{ status: "cancelled" }, mayGoOn', '{ status: "cancelled" }'],
  ["the ETags in a listing's digest", "shared/jobs/file-list.ts", "jsonPiecesOf(storedFormOf(listing))", "listing.files.map(({ key, size }) => key + size)"],
  ["a stored part that is falsy", "shared/jobs/checkpoints.ts", "chunk.part !== undefined ||", "chunk.part ||"],
  ["the sign of life for the stand-in", `${ORCHESTRATOR}/own/lease.ts`, "() => this.#tellStandIn()", "() => {}"],
  ["telling one failure from the next", `${ORCHESTRATOR}/own/publish.ts`, " && latest.error?.message === result.error?.message", ""],
  ["the review of stalled jobs", "client/follow/review.ts", "if (stalled.size === 0)", "if (true)"],
  ["the condition on a log's entry", "shared/stages/items/in-bucket/log.ts", 'onlyIf: "absent",', ""],
  ["knowing one's own entry", "shared/stages/items/in-bucket/log.ts", ".owner === owner", ".owner === undefined"],
  ["copying only what the log has accepted", LEDGER, "if (!(await this.log.append(this.claimed.owner, this.#changeOf(entry)))) return false;", "await this.log.append(this.claimed.owner, this.#changeOf(entry));"],
  ["making an earlier orchestrator's copies", `${ITEMS}/parts.ts`, "parts.filter(({ name }) => !inPlace.has(name))", "parts.slice(0, 0)"],
  ["withdrawing a lost part", `${ITEMS}/parts.ts`, "(_, index) => !placed[index]", "() => false"],
  ["waiting for the copies", LEDGER, "Promise.all(this.#copies)", "undefined"],
  ["names of parts that sort", LEDGER, 'String(range.start).padStart(POSITION_DIGITS, "0")', "range.start"],
  ["trying a failed item once in a run", LEDGER, "?.last !== this.claimed.startedAt", "?.last !== 0"],
  ["the condition on the list of failed items", "shared/stages/items/in-bucket/conclude.ts", ', { onlyIf: earlier ?? "absent" }', ""],
  ["a name of its own for each staged part", "shared/stages/items/in-bucket/item-output.ts", "`${chunkName(range)}-${randomName(random)}`", "String(range.start)"],
  ["an item's right to its own file", "shared/stages/items/in-bucket/item-output.ts", "item: stored[WRITTEN_BY]", "item: -1"],
  ["checking a delivery against its order", "functions/orchestrator/stages/items/read-reply.ts", "!answersOrder(report, order)", "false"],
  ["no duplicates for items", `${SCHEDULING}/scheduler.ts`, "straggler = this.work.hasSideEffects", "straggler = false"],
  ["running a suspect alone", `${BATCH}/work.ts`, "started === mostItems || ", ""],
  ["ending an attempt before the handover", "functions/orchestrator/stages/items/timing.ts", "awaitAttemptsUntil - leastMs", "awaitAttemptsUntil"],
  ["the slice of an attempt", `${BATCH}/work.ts`, "return this.#now < this.#startUntil;", "return true;"],
  ["the count of a deferred item's throws", `${BATCH}/work.ts`, "this.#deferred?.get(item.position)", "undefined"],
  ["the checksum before a small file's items", "shared/reading/sources/fetch.ts", "file.size > MAX_BYTES_CHECKED_FIRST", "true"],
  ["not starting a batch after a deploy", `${ORCHESTRATOR}/run-job.ts`, " && effectsOf(ended).isHarmlessToRepeat", ""],
  ["knowing an upload whose batch has run", `${ORCHESTRATOR}/run-job.ts`, "if (served)", "if (false)"],
  ["the list of a cancelled batch", `${ORCHESTRATOR}/own/publish.ts`, "if (isFromOutside)", "if (false)"],
  ["waiting out SlowDown", "shared/jobs/store.ts", "error instanceof SlowDown ?", "false ?"],
  ["not taking a busy thread for silence", "shared/jobs/store.ts", "(clock.busyMs?.() ?? 0)", "0"],
  ["beginning an upload again after a conflict", "shared/aws/multipart.ts", "httpStatus(error) === CONFLICT", "false"],
  ["a denied look at a dropped upload", "shared/stages/items/in-bucket/item-output.ts", 'hasCode(error, "AccessDenied") ?', "false ?"],
];

/** The same for the guards that only a series of jobs into one output can miss. */
// biome-ignore format: one guard to a line
export const GUARDS_OF_SERIES = [
  ["the manifest before the first item", `${ITEMS}/call-items.ts`, "await announceWork(job.store, log);", ""],
  ["the first job's options in ids", `${ITEMS}/pass.ts`, "state.basis as Basis", "job.initialResult"],
  ["refusing a changed file", `${BATCH}/plan/refusals.ts`, "if (faults.length === 0) return;", "return;"],
  ["skipping by key", "shared/stages/items/memory/key-index.ts", "hasDoneKey[found] = 1", "hasDoneKey[found] = 0"],
  ["choosing a limit's items once", `${BATCH}/plan/plan.ts`, "state.cuts.get(jobId) ??", ""],
  ["complete only with all items done", "shared/stages/items/memory/state.ts", "!isLimited && ", ""],
  ["a name for each survey's stored work", `${BATCH}/plan/survey.ts`, "sha256(String(indexes))", '""'],
  ["running again after another job", `${ORCHESTRATOR}/own/claim-rules.ts`, "facts.isOutdated && restarts", "false"],
];

/** The same for the guards that only a batch which calls a service can miss. */
// biome-ignore format: one guard to a line
export const GUARDS_OF_SERVICES = [
  ["one solver to a lane", PACE, "this.#held.set(lane, given);", ""],
  ["the time between a lane's turns", `${BATCH}/gate.ts`, "turnAt + this.#lane.everyMs", "turnAt + this.#lane.everyMs / 4"],
  ["a turn for each retry", `${BATCH}/item-call.ts`, "await gate.atNextTurn(tryAgain)", "(tryAgain(), true)"],
  ["a solver's own wait", `${BATCH}/item-call.ts`, "Math.max(waitMs, ", "Math.max(0, "],
  ["the orchestrator's wait", PACE, "if (this.perSecond === undefined) return waitUntil;", "if (this.perSecond === undefined) return now;"],
  ["letting a bad row fail alone", `${BATCH}/item-call.ts`, "else if (!isShared)", "else"],
  ["the units between deferred items", "shared/stages/items/deferred.ts", "!rangeAt(again, start)", "true"],
];

/** The same for the guards that only sent code can miss. */
// biome-ignore format: one guard to a line
export const GUARDS_OF_SENT_CODE = [
  ["a new child for other code", "functions/sent/children.ts", "this.#current.digest !== digest || ", ""],
  ["the digest in a sent job's result", `${ORCHESTRATOR}/admit/identify.ts`, "    code,\n", ""],
  ["the reason for which code is gone", `${ORCHESTRATOR}/run-job.ts`, 'hasCode(result.error, "CodeNotLoaded")', "false"],
];
