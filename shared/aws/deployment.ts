/** What the CDK construct and the local runtime both set up, and the handlers rely on. */

import { invalidRequest } from "../errors/errors.js";
import type { SettingNames } from "../jobs/setting-names.js";
import { isTimeZone } from "../modules/time-zone.js";
import { quote } from "../wording/printable.js";

export type FunctionRole = "orchestrator" | "solver";

export const DEFAULTS = {
  orchestrator: { memoryMb: 3008, timeoutSeconds: 900 },
  // One whole vCPU, which is all that a solver can use.
  solver: { memoryMb: 1769, timeoutSeconds: 120 },
} as const;

/** The path of a function's bundle within `dist`. The bundle's folder is all that is deployed for the function. */
export function handlerBundle(role: FunctionRole): string {
  return `${role}/index.cjs`;
}

/** The bundle of the orchestrator's second thread, which lies beside its handler's. */
export const STAND_IN_BUNDLE = "stand-in.cjs";

export interface SolverSettings {
  /** Paths of the users' bundled modules, absolute or relative to the handler. */
  moduleFiles: string[];
  /** How many files a batch's items may fetch at once, and how many they may store. The default suits Lambda. */
  filesAtOnce?: number;
}

/** With this many, a solver fills its link to S3, and leaves most of Lambda's 1,024 file descriptors to the user's code. */
const FILES_AT_ONCE = 32;

export interface OrchestratorSettings extends SolverSettings {
  /** The names of the environment variables that the user has given their own code. */
  variables?: string[];
  /** The name of the stack's bucket. */
  bucket: string;
  /** The name of the solver function. */
  solver: string;
  solverMemoryMb: number;
  solverTimeoutSeconds: number;
  /** How many solvers may work on one job at once, unless the job says otherwise. */
  concurrency: number;
  /** The cost limit of a job that has none of its own. */
  maxCostUsd?: number;
  /** The default is the names of the construct's props. */
  settingNames?: SettingNames;
}

export function solverEnvironment({ moduleFiles, filesAtOnce }: SolverSettings): Record<string, string> {
  return {
    GRIDFAN_PUZZLES: JSON.stringify(moduleFiles),
    ...(filesAtOnce && { GRIDFAN_FILES_AT_ONCE: String(filesAtOnce) }),
  };
}

export function orchestratorEnvironment(settings: OrchestratorSettings): Record<string, string> {
  return {
    ...solverEnvironment(settings),
    GRIDFAN_BUCKET: settings.bucket,
    GRIDFAN_SOLVER: settings.solver,
    GRIDFAN_SOLVER_MEMORY_MB: String(settings.solverMemoryMb),
    GRIDFAN_SOLVER_TIMEOUT_SECONDS: String(settings.solverTimeoutSeconds),
    GRIDFAN_CONCURRENCY: String(settings.concurrency),
    GRIDFAN_MAX_COST_USD: String(settings.maxCostUsd ?? "none"),
    ...(settings.variables?.length && { GRIDFAN_VARIABLES: JSON.stringify(settings.variables) }),
    ...(settings.settingNames && { GRIDFAN_SETTING_NAMES: JSON.stringify(settings.settingNames) }),
  };
}

/** Refuses variables for a user's own code whose names would clash with gridfan's or AWS's, and a mistyped time zone. */
export function checkEnvironment(variables: Readonly<Record<string, string>> = {}): void {
  const taken = Object.keys(variables).find((name) => /^(GRIDFAN|AWS)_/.test(name));
  if (taken) throw invalidRequest(`the variable ${taken} has a name that gridfan or AWS uses; choose another`);
  if (variables.TZ && !isTimeZone(variables.TZ)) {
    throw invalidRequest(
      `the variable TZ is ${quote(variables.TZ)}, which is no time zone; give one such as Asia/Tokyo`,
    );
  }
}

type Environment = Readonly<Record<string, string | undefined>>;

export function readSolverSettings(environment: Environment): Required<SolverSettings> {
  return {
    moduleFiles: JSON.parse(variable(environment, "GRIDFAN_PUZZLES")),
    filesAtOnce: Number(environment.GRIDFAN_FILES_AT_ONCE ?? FILES_AT_ONCE),
  };
}

export function readOrchestratorSettings(environment: Environment): OrchestratorSettings & Required<SolverSettings> {
  const { GRIDFAN_VARIABLES = "[]", GRIDFAN_SETTING_NAMES } = environment;
  return {
    ...readSolverSettings(environment),
    variables: JSON.parse(GRIDFAN_VARIABLES),
    settingNames: GRIDFAN_SETTING_NAMES ? JSON.parse(GRIDFAN_SETTING_NAMES) : undefined,
    bucket: variable(environment, "GRIDFAN_BUCKET"),
    solver: variable(environment, "GRIDFAN_SOLVER"),
    solverMemoryMb: Number(variable(environment, "GRIDFAN_SOLVER_MEMORY_MB")),
    solverTimeoutSeconds: Number(variable(environment, "GRIDFAN_SOLVER_TIMEOUT_SECONDS")),
    concurrency: Number(variable(environment, "GRIDFAN_CONCURRENCY")),
    maxCostUsd: Number(environment.GRIDFAN_MAX_COST_USD) || undefined,
  };
}

function variable(environment: Environment, name: string): string {
  const value = environment[name];
  if (value === undefined) throw new Error(`the environment variable ${name} is not set`);
  return value;
}

/** The descriptions of the stack's outputs. The command finds them by these, as their ids depend on the app. */
export const OUTPUTS = {
  bucket: "gridfan bucket",
  orchestrator: "gridfan orchestrator function",
  failures: "gridfan failure queue",
} as const;
