/** What the CDK construct and the local runtime both set up, and the handlers rely on. */
import { invalidRequest } from "../errors.js";

export type FunctionRole = "orchestrator" | "solver";

export const DEFAULTS = {
  orchestrator: { memoryMb: 3008, timeoutSeconds: 900 },
  // One whole vCPU, which is all that a solver can use.
  solver: { memoryMb: 1769, timeoutSeconds: 120 },
} as const;

/** Within `dist`. Its folder is the function's whole asset. */
export function handlerBundle(role: FunctionRole): string {
  return `${role}/index.cjs`;
}

export interface SolverSettings {
  /** Paths of bundled puzzle modules, absolute or relative to the handler. */
  puzzleFiles: string[];
}

export interface OrchestratorSettings extends SolverSettings {
  bucket: string;
  solver: string;
  solverMemoryMb: number;
  solverTimeoutSeconds: number;
  /** Solver calls in flight per job, unless the job says otherwise. */
  concurrency: number;
  /** For a job that has no cost limit of its own. */
  maxCostUsd?: number;
}

export function solverEnvironment(settings: SolverSettings): Record<string, string> {
  return { GRIDFAN_PUZZLES: JSON.stringify(settings.puzzleFiles) };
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
  };
}

/** Of the variables that a user gives their own code. */
export function checkEnvironment(variables: Readonly<Record<string, string>> = {}): void {
  const taken = Object.keys(variables).find((name) => /^(GRIDFAN|AWS)_/.test(name));
  if (taken) throw invalidRequest(`the variable ${taken} has a name that gridfan or AWS uses; choose another`);
}

type Environment = Readonly<Record<string, string | undefined>>;

export function readSolverSettings(environment: Environment): SolverSettings {
  return { puzzleFiles: JSON.parse(variable(environment, "GRIDFAN_PUZZLES")) };
}

export function readOrchestratorSettings(environment: Environment): OrchestratorSettings {
  return {
    ...readSolverSettings(environment),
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
