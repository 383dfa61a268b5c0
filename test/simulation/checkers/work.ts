/** No solver is asked for units whose result its orchestrator has, or an earlier one has saved. */
export function savedWorkIsSpared(world) {
  const solvedOf = new Map();
  world.on("callEnded", (call, shift) => {
    if (!call.isSolved) return;
    if (!solvedOf.has(shift.job)) solvedOf.set(shift.job, new SolvedChunks());
    solvedOf.get(shift.job).add({ ...call.payload.chunk, shift, number: shift.ended.length });
  });
  world.on("solverCall", ({ caller: { shift, name }, payload: { chunk, items } }) => {
    // A batch's items have units of their own, and `doneItemsAreSpared` checks those.
    if (items) return;
    const { job } = shift;
    const solved = solvedOf.get(job);
    // Two orchestrators that overlap in time may cut the job differently, and of two overlapping chunks only one counts.
    const mayOverlap =
      solved?.hasOverlap || job.runs.some(({ shifts }) => shifts.some(({ process }) => process.hasSolvedItself));
    if (!solved || mayOverlap || world.model.hasLostObjects) return;
    const isKnown = (other) =>
      other.shift === shift || (other.number <= other.shift.saved && other.shift.at < shift.at);
    if (solved.overlapping(chunk).some(isKnown))
      world.object(`${name} asks again for units of ${JSON.stringify(chunk)}`);
  });
  // A job whose parts pass their limit discards them.
  world.on("record", (job) => job.record.result.error?.code === "LimitExceeded" && solvedOf.delete(job));
  world.on("shift", ({ job }) => solvedOf.has(job) && world.count("a shift that resumes"));
}

/** Chunks in the order of their starts. It stays quick for 100,000 of them, as long as they are apart or equal. */
class SolvedChunks {
  #chunks = [];
  hasOverlap = false;

  add(chunk) {
    this.hasOverlap ||= this.overlapping(chunk).some(({ start, end }) => start !== chunk.start || end !== chunk.end);
    this.#chunks.splice(this.#countBefore(chunk.start), 0, chunk);
  }

  overlapping({ start, end }) {
    const last = this.#countBefore(end);
    let first = last;
    while (this.#chunks[first - 1]?.end > start) first--;
    return this.#chunks.slice(first, last);
  }

  #countBefore(position) {
    let [low, high] = [0, this.#chunks.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (this.#chunks[middle].start < position) low = middle + 1;
      else high = middle;
    }
    return low;
  }
}

/** However long it takes, a run's answer is made once, unless a fault strikes. Meanwhile the record says so. */
export function reducingRunsOnce(world) {
  world.on("step", (step, process) => {
    if (step !== "finish") return;
    const { job, run } = process.shift;
    const isStillOwner = job.shift === process.shift && job.record.result.status === "running";
    // An owner that S3 has held up while it fetched the parts may get to this step after the one that has taken over.
    const isOvertaken = !isStillOwner && process.isTroubled;
    if (run.reducer && !run.reducer.isTroubled && !isOvertaken)
      world.object(`${process.name} makes the answer of job ${job.id} a second time`);
    run.reducer = process;
    if (isStillOwner && !job.record.reducing)
      world.object(`job ${job.id} is being reduced, and its record does not say so`);
  });
}
