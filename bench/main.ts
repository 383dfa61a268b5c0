/**
 * Runs the named sections of the benchmark, or the main ones if none is named.
 *
 *     npm run bench -- [SECTION…] [--input FILE]… [--antennas FILE] [--peer COMMAND]… [--scan-peer COMMAND]…
 *                      [--log FILE]… [--csv FILE]… [--csv-peer COMMAND]…
 */

import { availableParallelism, cpus } from "node:os";
import { parseArgs } from "node:util";
import { benchBatchFiles, benchBatchFilter, benchBatchSpread } from "./batches.js";
import { benchExplain } from "./explain.js";
import { benchMemory, benchWidth } from "./functions.js";
import { scatterFile } from "./inputs.js";
import { benchJson, benchParquet } from "./json-and-parquet.js";
import {
  type BenchArguments,
  benchCorners,
  benchLarge,
  benchOtherPuzzles,
  benchScaling,
  benchSmall,
} from "./kernels.js";
import { benchOutputHistory, benchOutputKeys } from "./outputs.js";
import { benchHuge, benchStartUp, benchThreads } from "./processes.js";
import { benchScanGrowth } from "./scan-growth.js";
import { benchScanMemory } from "./scan-memory.js";
import { benchCsv, benchFilter, benchLogs, benchStations, benchWideCsv } from "./scans.js";
import { benchSentCode } from "./sent-code.js";
import { benchGroups, benchRate } from "./services.js";
import { benchScanCpu, benchSlowLink } from "./solver-reads.js";
import { benchTerabytes } from "./terabytes.js";
import { benchWords } from "./words.js";

type Sections = Record<string, (benchArguments: BenchArguments) => void | Promise<void>>;

const DEFAULT_SECTIONS: Sections = {
  small: benchSmall,
  large: benchLarge,
  scaling: benchScaling,
  puzzles: benchOtherPuzzles,
  "start-up": benchStartUp,
  threads: benchThreads,
  width: benchWidth,
  stations: benchStations,
  logs: benchLogs,
  csv: benchCsv,
  "wide-csv": benchWideCsv,
  filter: benchFilter,
  "batch-filter": benchBatchFilter,
  "scan-cpu": benchScanCpu,
};
const ALL_SECTIONS: Sections = {
  ...DEFAULT_SECTIONS,
  corners: benchCorners,
  explain: benchExplain,
  memory: benchMemory,
  "slow-link": benchSlowLink,
  "scan-memory": benchScanMemory,
  "scan-growth": benchScanGrowth,
  words: benchWords,
  json: benchJson,
  parquet: benchParquet,
  "batch-spread": benchBatchSpread,
  "batch-files": benchBatchFiles,
  "batch-rate": benchRate,
  "batch-groups": benchGroups,
  "output-history": benchOutputHistory,
  "output-keys": benchOutputKeys,
  "sent-code": benchSentCode,
  terabytes: benchTerabytes,
  huge: benchHuge,
};

const repeatable = { type: "string", multiple: true } as const;
const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    input: repeatable,
    peer: repeatable,
    "scan-peer": repeatable,
    antennas: { type: "string" },
    log: repeatable,
    csv: repeatable,
    "csv-peer": repeatable,
  },
});
const requested = positionals.length > 0 ? positionals : Object.keys(DEFAULT_SECTIONS);
const sections = requested.includes("all") ? Object.keys(ALL_SECTIONS) : requested;
if (sections.some((name) => !Object.hasOwn(ALL_SECTIONS, name))) {
  console.error(`The sections are ${Object.keys(ALL_SECTIONS).join(", ")}, or all.`);
  process.exit(2);
}

process.chdir(process.env.INIT_CWD ?? ".");
const benchArguments = {
  inputs: values.input ?? [scatterFile(130)],
  antennas: values.antennas,
  peers: values.peer ?? [],
  scanPeers: values["scan-peer"] ?? [],
  logs: values.log ?? [],
  csvFiles: values.csv ?? [],
  csvPeers: values["csv-peer"] ?? [],
};
console.log(
  `${cpus()[0]?.model}, ${availableParallelism()} cores, Node.js ${process.version}. Medians ± half the interquartile range.`,
);
for (const name of sections) {
  console.log(`\n${name}`);
  await ALL_SECTIONS[name](benchArguments);
}
