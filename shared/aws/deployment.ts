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

/** The bundles of the process that runs sent code, and of its second thread. They lie beside each handler's. */
export const CHILD_BUNDLE = "child.cjs";
export const WATCHDOG_BUNDLE = "watchdog.cjs";

export interface SolverSettings {
  /** The name of the bucket for sent code, if the functions accept any. */
  codeBucket?: string;
  /** In the process that runs sent code, the digest of that code. */
  sentCode?: string;
  /** Paths of the users' bundled modules, absolute or relative to the handler. */
  moduleFiles: string[];
  /** How many files a batch's items may fetch at once, and how many they may store. The default suits Lambda. */
  filesAtOnce?: number;
  /** The names of the environment variables that the user has given their own code. */
  variables?: string[];
  /** Settings for gridfan's own SDK clients. Without them, those go by the environment, as the user's do. */
  sdkConfig?: object;
}

/** With this many, a solver fills its link to S3, and leaves most of Lambda's 1,024 file descriptors to the user's code. */
const FILES_AT_ONCE = 32;

export interface OrchestratorSettings extends SolverSettings {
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
  /** For how long a job may go on from handover to handover, if Lambda's limit on that is switched off. */
  maxDurationSeconds?: number;
  /** The default is the names of the construct's props. */
  settingNames?: SettingNames;
}

export function solverEnvironment({
  moduleFiles,
  filesAtOnce,
  variables,
  sdkConfig,
  codeBucket,
  sentCode,
}: SolverSettings): Record<string, string> {
  return {
    GRIDFAN_PUZZLES: JSON.stringify(moduleFiles),
    ...(codeBucket && { GRIDFAN_CODE_BUCKET: codeBucket }),
    ...(sentCode && { GRIDFAN_SENT_CODE: sentCode }),
    ...(filesAtOnce && { GRIDFAN_FILES_AT_ONCE: String(filesAtOnce) }),
    ...(variables?.length && { GRIDFAN_VARIABLES: JSON.stringify(variables) }),
    ...(sdkConfig && { GRIDFAN_SDK_CONFIG: JSON.stringify(sdkConfig) }),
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
    ...(settings.maxDurationSeconds && { GRIDFAN_MAX_DURATION_SECONDS: String(settings.maxDurationSeconds) }),
    ...(settings.settingNames && { GRIDFAN_SETTING_NAMES: JSON.stringify(settings.settingNames) }),
  };
}

/** On a stack, the user's code shares the functions' roles. On this machine it may have AWS settings of its own. */
const TAKEN_NAMES = { "on a stack": /^(GRIDFAN|AWS)_/, "on this machine": /^(GRIDFAN|AWS_LAMBDA)_/ };

/** Refuses variables for a user's own code whose names would clash with gridfan's or AWS's, and a mistyped time zone. */
export function checkEnvironment(
  variables: Readonly<Record<string, string>> = {},
  where: keyof typeof TAKEN_NAMES,
): void {
  const taken = Object.keys(variables).find((name) => TAKEN_NAMES[where].test(name));
  if (taken) throw invalidRequest(`the variable ${taken} has a name that gridfan or AWS uses; choose another`);
  if (variables.TZ && !isTimeZone(variables.TZ)) {
    throw invalidRequest(
      `the variable TZ is ${quote(variables.TZ)}, which is no time zone; give one such as Asia/Tokyo`,
    );
  }
}

type Environment = Readonly<Record<string, string | undefined>>;

/** The settings with their defaults filled in. */
type ReadSettings = SolverSettings & Required<Pick<SolverSettings, "filesAtOnce" | "variables" | "sdkConfig">>;

export function codeBucketIn(environment: Environment): string | undefined {
  return environment.GRIDFAN_CODE_BUCKET;
}

export function readSolverSettings(environment: Environment): ReadSettings {
  return {
    codeBucket: codeBucketIn(environment),
    sentCode: environment.GRIDFAN_SENT_CODE,
    moduleFiles: JSON.parse(variable(environment, "GRIDFAN_PUZZLES")),
    filesAtOnce: Number(environment.GRIDFAN_FILES_AT_ONCE ?? FILES_AT_ONCE),
    variables: JSON.parse(environment.GRIDFAN_VARIABLES ?? "[]"),
    sdkConfig: JSON.parse(environment.GRIDFAN_SDK_CONFIG ?? "{}"),
  };
}

export function readOrchestratorSettings(environment: Environment): OrchestratorSettings & ReadSettings {
  const { GRIDFAN_SETTING_NAMES } = environment;
  return {
    ...readSolverSettings(environment),
    settingNames: GRIDFAN_SETTING_NAMES ? JSON.parse(GRIDFAN_SETTING_NAMES) : undefined,
    bucket: variable(environment, "GRIDFAN_BUCKET"),
    solver: variable(environment, "GRIDFAN_SOLVER"),
    solverMemoryMb: Number(variable(environment, "GRIDFAN_SOLVER_MEMORY_MB")),
    solverTimeoutSeconds: Number(variable(environment, "GRIDFAN_SOLVER_TIMEOUT_SECONDS")),
    concurrency: Number(variable(environment, "GRIDFAN_CONCURRENCY")),
    maxCostUsd: Number(environment.GRIDFAN_MAX_COST_USD) || undefined,
    maxDurationSeconds: Number(environment.GRIDFAN_MAX_DURATION_SECONDS) || undefined,
  };
}

/** The variables that the user has given their own code. */
export function usersVariablesIn(environment: Environment): Record<string, string> {
  return Object.fromEntries(readSolverSettings(environment).variables.map((name) => [name, environment[name] ?? ""]));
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
