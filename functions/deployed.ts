/** The programs that a process has: the built-in puzzles and the deployed modules, or one module that was sent. */
import { resolve } from "node:path";
import { sha256 } from "../shared/contract/digest.js";
import type { Program } from "../shared/contract/program.js";
import { BUILT_IN_PUZZLES } from "../shared/kinds/built-in.js";
import { loadModules, type UserModule } from "../shared/modules/load.js";
import { readModule } from "../shared/modules/read.js";
import { type Supervise, supervisorFor } from "../shared/modules/supervise.js";

/** Set by the build: a digest of the built-in puzzles and of the code that runs any program's steps. */
declare const LIBRARY_DIGEST: string;

export interface DeployedCode {
  programs: readonly Program[];
  /** If the only program is one that was sent, its digest. */
  sent?: string;
  /** A digest of a program's code. It is part of a job's id, so that changed code never gets the old code's results. */
  digestOf(programName: string): string;
  supervise: Supervise;
}

export function loadDeployedCode(files: readonly string[], sent?: string): DeployedCode & { modules: UserModule[] } {
  const paths = files.map((file) => resolve(import.meta.dirname, file));
  const bundles = paths.map(readModule);
  const modules = loadModules(paths, (_, index) => bundles[index]);
  const digests = new Map(modules.map(({ program }, at) => [program.name, sha256(LIBRARY_DIGEST, bundles[at].digest)]));
  return {
    modules,
    sent,
    programs: [...(sent ? [] : BUILT_IN_PUZZLES), ...modules.map(({ program }) => program)],
    digestOf: (programName) => sent ?? digests.get(programName) ?? LIBRARY_DIGEST,
    supervise: supervisorFor(modules),
  };
}
