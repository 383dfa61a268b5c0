/** The commands and their flags. Both the parser and `--help` read this. */
import { FAULT_KINDS, OUTAGE_KINDS } from "../../local/faults.js";
import { MAX_CHUNKS, MAX_CONCURRENCY, MAX_SIDE, MAX_TIMEOUT_SECONDS } from "../../shared/limits.js";
import { MIN_WEAVE_SIDE } from "../../shared/puzzles/guard/weave.js";

export interface Flag {
  help: string;
  /** What `--help` calls the value. A flag without one is a switch. */
  value?: string;
  repeats?: true;
  /** The value is a whole number from the first of these to the second. */
  range?: readonly [number, number];
}

export const DEFAULT_DATA_DIR = ".gridfan";
export const DEFAULT_PORT = 4570;
const SEEDS = [0, 2 ** 32 - 1] as const;

export const FLAGS = {
  program: {
    value: "NAME|FILE",
    repeats: true,
    help: "your own module, such as ./mine.ts, or for one job guard (the default), antennas or laser",
  },
  option: { value: "KEY=VALUE", repeats: true, help: "an option of the program, such as list=true; may repeat" },
  include: { value: "GLOB", repeats: true, help: "read only the files that match, such as '*.csv'; may repeat" },
  exclude: { value: "GLOB", repeats: true, help: "leave out the files that match; may repeat" },
  label: { value: "TEXT", help: "part of the job's id: a new label runs a finished job afresh" },
  into: { value: "NAME|JOB", help: "a batch's output, by name: a run calls only the items that it does not have yet" },
  limit: { value: "N", range: [1, Number.MAX_SAFE_INTEGER], help: "call only the first N items that are not done" },
  out: { value: "DIR", help: "the folder for a batch's output (default for a local job: NAME-output)" },
  overwrite: { help: "let that folder hold other things, and replace what gridfan wrote there" },
  json: { help: "print one JSON object and nothing else, on failure too" },
  draw: { help: "draw a small map in the terminal" },
  report: { value: "FILE.html", help: "write a page that shows the answer, and the job if there is one" },
  got: { value: "N", range: [0, Number.MAX_SAFE_INTEGER], help: "your number: which known mistakes give it?" },
  cells: { value: "LIST", help: "your cells, as a file or as text: which are wrong, and which mistake fits them?" },
  cell: { value: "X,Y", help: "what does an obstacle here do?" },
  hint: { help: "leave out the right answer, and whatever would give it away" },
  quiet: { help: "hide what your code prints" },
  follow: { help: "go on until the job has ended" },
  "accept-code": { help: "run the module that a command of yours sends, so that an edit needs no restart" },
  verbose: { help: "show the local functions' logs and metrics" },
  chunks: { value: "N", range: [1, MAX_CHUNKS], help: "split the job into N chunks (default: the program decides)" },
  concurrency: {
    value: "N",
    range: [1, MAX_CONCURRENCY],
    help: "solvers or threads at work at once (default: your cores, or the stack's)",
  },
  "max-cost": { value: "USD", help: "stop the job once its estimated cost reaches this; running it again resumes it" },
  detach: { help: "print the job's id and leave; the job goes on at the stack or the serve" },
  wait: { help: "follow the job to its end, and resume it if it has stalled" },
  stack: { value: "NAME", help: "use a stack that is deployed on AWS" },
  profile: { value: "NAME", help: "the AWS profile" },
  region: { value: "NAME", help: "the AWS region" },
  endpoint: { value: "URL", help: "use a running `gridfan serve`" },
  "data-dir": { value: "DIR", help: "the folder in which the local runtime keeps its bucket" },
  port: { value: "N", range: [0, 65535], help: `the port on 127.0.0.1 (default: ${DEFAULT_PORT}; 0 for any free one)` },
  fault: { value: "KIND=RATE", repeats: true, help: `at a rate from 0 to 1, rehearse ${FAULT_KINDS.join(", ")}` },
  outage: {
    value: "KIND=SECONDS[@START]",
    repeats: true,
    help: `rehearse an outage of ${OUTAGE_KINDS.join(", ")}, from START seconds after the first request`,
  },
  "fault-seed": { value: "N", range: SEEDS, help: "the seed for the faults (default: 1)" },
  "account-concurrency": { value: "N", range: [1, 1000], help: "throttle above N invocations at once" },
  "function-timeout": { value: "SECONDS", range: [1, MAX_TIMEOUT_SECONDS], help: "the timeout of the functions" },
  "function-memory": { value: "MB", range: [128, 10_240], help: "the memory of both functions" },
  env: {
    value: "NAME[=VALUE]",
    repeats: true,
    help: "a variable for your own code, with this shell's value if none is given; may repeat",
  },
  "env-file": { value: "FILE", repeats: true, help: "the variables of a .env file; may repeat" },
  "max-duration": {
    value: "SECONDS",
    range: [1, 365 * 86_400],
    help: "let a job that nobody waits for go on this long, past twelve handovers",
  },
  size: { value: "N", range: [MIN_WEAVE_SIDE, MAX_SIDE], help: "cells a side (default: 130)" },
  seed: { value: "N", range: SEEDS, help: "the same seed gives the same map (default: 1)" },
  kind: { value: "weave|scatter", help: "a very long path, or obstacles strewn as in a real input (default: weave)" },
  format: { value: "grid|list", help: "draw the map, or list its obstacles (default: grid)" },
  help: { help: "show this help" },
} as const satisfies Record<string, Flag>;

export type FlagName = keyof typeof FLAGS;

interface Command {
  /** The name of its positional argument, in brackets if it may be left out, and with dots if it may repeat. */
  operand?: string;
  /** Whether a module may come before the operands, in place of `--program`. */
  takesModule?: true;
  summary: string;
  flags: readonly FlagName[];
  examples: readonly string[];
}

const ANSWER = ["program", "option", "json", "draw", "report"] as const;
const FILES = ["include", "exclude"] as const;
const OUTPUT = ["out", "overwrite"] as const;
export const TARGET = ["stack", "profile", "region", "endpoint", "data-dir"] as const;
/** The flags that only make sense for a local runtime that the command itself starts. */
export const RUNTIME_FLAGS = [
  "fault",
  "outage",
  "fault-seed",
  "account-concurrency",
  "function-timeout",
  "function-memory",
  "env",
  "env-file",
] as const;

export type CommandName =
  "init" | "logs" | "run" | "solve" | "explain" | "serve" | "status" | "cancel" | "doctor" | "generate";

export const COMMANDS: Record<CommandName, Command> = {
  run: {
    operand: "FILE...",
    takesModule: true,
    summary: "Upload, orchestrate, fan out and reduce: on this machine, or on AWS with --stack",
    flags: [
      ...ANSWER,
      ...FILES,
      ...OUTPUT,
      "into",
      "limit",
      "label",
      "chunks",
      "concurrency",
      "max-cost",
      "detach",
      ...TARGET,
      "quiet",
      "verbose",
      ...RUNTIME_FLAGS,
    ],
    examples: [
      "run input.txt --report job.html",
      "run input.txt --chunks 40 --fault crash=0.1",
      "run input.txt --stack Gridfan",
      "run scan.ts logs/ --exclude '*.tmp'",
      "run batch.ts photos/ --out thumbnails",
      "run load.ts orders/ --into orders --limit 10",
      "run 's3://logs/api/2026-03-*.gz' --program errors --stack Gridfan",
    ],
  },
  solve: {
    operand: "FILE...",
    takesModule: true,
    summary: "Solve in this process, with no pipeline: the quickest way to an answer",
    flags: [...ANSWER, ...FILES, ...OUTPUT, "limit", "concurrency", "quiet", "env", "env-file"],
    examples: ["solve input.txt --draw", "solve input.txt --option list=true", "solve - --program antennas < day8.txt"],
  },
  explain: {
    operand: "FILE",
    summary: "Find out why your own answer to the guard's part 2 is wrong",
    flags: ["got", "cells", "cell", "hint", "json", "draw", "report"],
    examples: [
      "explain input.txt --got 1720",
      "explain input.txt --got 1720 --hint",
      "explain input.txt --cells mine.txt --report why.html",
      "explain input.txt --cell 3,4",
    ],
  },
  serve: {
    summary: `Keep the local runtime up for the AWS CLI or any SDK, with its data in ${DEFAULT_DATA_DIR}`,
    flags: ["port", "data-dir", "program", "accept-code", "verbose", "max-duration", ...RUNTIME_FLAGS],
    examples: ["serve", "serve --accept-code", "serve --program ./my-puzzle.ts --account-concurrency 10"],
  },
  status: {
    operand: "[JOB]",
    summary: "List the jobs, or show the one whose id begins with JOB, or with --into an output's latest",
    flags: ["wait", "json", "report", "into", ...OUTPUT, "program", ...TARGET],
    examples: [
      "status --stack Gridfan",
      "status 3fa9c2 --wait --report job.html",
      "status --into orders --out orders-output",
    ],
  },
  logs: {
    operand: "[JOB]",
    summary: "Show what a job's code has printed, or with --into that of an output's latest job",
    flags: ["follow", "json", "into", ...TARGET],
    examples: ["logs 3fa9c2 --follow --stack Gridfan", "logs --into orders --stack Gridfan"],
  },
  cancel: {
    operand: "JOB",
    summary: "Stop a running job",
    flags: ["json", ...TARGET],
    examples: ["cancel 3fa9c2 --stack Gridfan"],
  },
  doctor: {
    summary: "Check a deployment, and say what is wrong and what to do",
    flags: ["json", "stack", "profile", "region", "endpoint"],
    examples: ["doctor --stack Gridfan", "doctor --endpoint http://127.0.0.1:4570"],
  },
  init: {
    operand: "[DIR]",
    summary: "Write a new project: a batch, its input, a test, and a stack that accepts code",
    flags: [],
    examples: ["init orders"],
  },
  generate: {
    summary: "Write a seeded guard map to standard output",
    flags: ["kind", "size", "seed", "format"],
    examples: ["generate > map.txt", "generate --size 40000 --format list > large.txt"],
  },
};

export function isCommand(name: string | undefined): name is CommandName {
  return name !== undefined && Object.hasOwn(COMMANDS, name);
}
