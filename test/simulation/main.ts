/**
 * `npm run simulate -- [--seeds N] [--from N] [--stop-after N]` runs the scripted races, many seeds on all cores, and the
 * sweeps. `--scripts 0` leaves only the seeds, and `--batches 1` only those of batches. With `--series 1`, each seed is
 * a series of jobs into one output, with `--services 1` a batch that calls a service, and with `--sent 1` has clients
 * that send their code. `--seed N` replays one seed with its trace.
 * `--terabytes N` runs one large scan, and prints what it took. `--files N` does so for a scan of many files, or with
 * `--batches 1` a batch.
 */

import { fork } from "node:child_process";
import { once } from "node:events";
import { availableParallelism } from "node:os";
import { parseArgs } from "node:util";
import { figuresOf, largeScan } from "./large-scan.js";
import { simulateManyFiles } from "./many-files.js";
import { BATCH_EVERY, planOf } from "./plan.js";
import { RACES } from "./races.js";
import { addCounts, neverReached, SEEDS_TO_REACH_ALL } from "./reach.js";
import { sentPlanOf } from "./sent.js";
import { seriesPlanOf } from "./series/plan.js";
import { servicePlanOf } from "./service-plan.js";
import { firstViolationIn, STORIES } from "./sweeps.js";
import { World } from "./world.js";

const FLAGS = [
  "seed",
  "seeds",
  "from",
  "stop-after",
  "scripts",
  "batches",
  "series",
  "services",
  "sent",
  "terabytes",
  "files",
  "concurrency",
  "cores",
  "share",
];
const { values } = parseArgs({ options: Object.fromEntries(FLAGS.map((name) => [name, { type: "string" }])) });
if (Object.values(values).some((value) => !/^\d+$/.test(value))) throw new Error("every flag takes a whole number");
const flag = (name, otherwise) => (values[name] === undefined ? otherwise : Number(values[name]));
const cores = flag("cores", availableParallelism());
const onlyBatches = flag("batches", 0) > 0;
const PLANS_BY_FLAG = { series: seriesPlanOf, services: servicePlanOf, sent: sentPlanOf };
const family = Object.keys(PLANS_BY_FLAG).find((name) => flag(name, 0) > 0);
const planFor = PLANS_BY_FLAG[family] ?? planOf;
/** Each core stops once it has met this many failures. */
const mostFailures = flag("stop-after", 10);

if (values.seed) await replay(flag("seed"));
else if (values.terabytes) await scanTerabytes(flag("terabytes"));
else if (values.files) await readManyFiles(flag("files"));
else if (values.share) await runShare(flag("share"));
else await runAll();

async function replay(seed) {
  const plan = planFor(seed);
  console.log({ ...plan, files: JSON.stringify(plan.files), actions: plan.actions.length });
  conclude((await new World(plan, console.log).run()).violations);
}

async function scanTerabytes(terabytes) {
  const world = await new World(largeScan({ terabytes, concurrency: flag("concurrency") })).run();
  console.log({ ...figuresOf(world), peakMbOfTheWholeSimulation: Math.round(process.resourceUsage().maxRSS / 1024) });
  conclude(world.violations);
}

async function readManyFiles(count) {
  const { violations, ...figures } = await simulateManyFiles(onlyBatches ? "batch" : "scan", count);
  console.log(JSON.stringify(figures));
  conclude(violations);
}

function conclude(violations) {
  console.log(
    violations.length > 0 ? `${violations.length} violations; the first: ${violations[0]}` : "every promise held",
  );
  process.exitCode = Number(violations.length > 0);
}

async function runShare(share) {
  // Stack traces take a tenth of the time, and a replay of the seed has them.
  Error.stackTraceLimit = 0;
  const [first, count] = [flag("from", 1), flag("seeds", SEEDS_TO_REACH_ALL)];
  const tally = { passed: 0, failed: 0 };
  for (let number = first + share; number < first + count && tally.failed < mostFailures; number += cores) {
    const seed = onlyBatches ? number * BATCH_EVERY : number;
    const { violations, counts } = await new World(planFor(seed)).run();
    tally[violations.length > 0 ? "failed" : "passed"]++;
    if (violations.length > 0) console.log(`seed ${seed}: ${violations[0].slice(0, 300)}`);
    addCounts(tally, counts);
    // Virtual time runs on ticks alone, which would keep the event loop from its own work.
    await new Promise(setImmediate);
  }
  process.send(tally, () => process.disconnect());
}

/** Returns how many of the races have failed. */
async function runRaces() {
  let failed = 0;
  for (const [name, plans] of Object.entries(RACES)) {
    const violations = [];
    for (const plan of plans()) violations.push(...(await new World(plan).run()).violations);
    if (violations.length === 0) continue;
    console.log(`when ${name}: ${violations[0].slice(0, 300)}`);
    if (++failed >= mostFailures) break;
  }
  return failed;
}

/** Returns how many of the sweeps have failed. */
async function runSweeps() {
  let failed = 0;
  for (const [name, story] of Object.entries(STORIES)) {
    const violation = await firstViolationIn(story);
    if (!violation) continue;
    console.log(`when ${name}: ${violation.slice(0, 300)}`);
    if (++failed >= mostFailures) break;
  }
  return failed;
}

async function runAll() {
  const hasScripts = flag("scripts", family ? 0 : 1) > 0;
  const total = { passed: 0, failed: hasScripts ? await runRaces() : 0 };
  if (total.failed < mostFailures) {
    const shares = Array.from({ length: cores }, (_, share) =>
      fork(process.argv[1], [...process.argv.slice(2), `--share=${share}`]),
    );
    for (const [tally] of await Promise.all(shares.map((child) => once(child, "message")))) addCounts(total, tally);
  }
  if (hasScripts && total.failed < mostFailures) total.failed += await runSweeps();
  const { passed, failed, ...counts } = total;
  for (const name of Object.keys(counts).sort()) console.log(`${String(counts[name]).padStart(10)}  ${name}`);
  const missed = passed >= SEEDS_TO_REACH_ALL && !onlyBatches && !family ? neverReached(counts) : [];
  for (const name of missed) console.log(`never reached: ${name}`);
  console.log(
    `${passed} passed, ${failed} failed${failed > 0 ? `; replay one with: npm run simulate -- ${family ? `--${family} 1 ` : ""}--seed N` : ""}`,
  );
  process.exitCode = Number(failed > 0 || missed.length > 0);
}
