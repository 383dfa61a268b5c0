/** What is deployed as a function's code: gridfan's bundle, the users' modules, and the packages that those ship. */

import { chmodSync, cpSync, mkdtempSync, readdirSync, rmSync, statSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { Annotations } from "aws-cdk-lib";
import type { Construct } from "constructs";
import { filesOf } from "../bundling/packages/files.js";
import { packagesForLambda } from "../bundling/packages/lambda/for-lambda.js";
import { checkSizeOf, type ModuleFolder, planModuleFolder, writeModuleFolder } from "../bundling/write.js";
import type { FunctionRole } from "../shared/aws/deployment.js";
import { distPath } from "../shared/dist-path.js";
import type { UserModule } from "../shared/modules/load.js";
import { totalSize } from "../shared/reading/sources/input-file.js";

/** Returns the name that a user's module has within a function's asset. No such name can be the handler's own. */
export function puzzleFileName({ program }: UserModule): string {
  return `module-${program.name}.cjs`;
}

/** Works out what both functions get for the users' modules. It throws if that cannot work on Lambda. */
export function planUserCode(scope: Construct, modules: readonly UserModule[]): ModuleFolder {
  const warnings = new Set<string>();
  const bundles = new Map(modules.map((module) => [puzzleFileName(module), module]));
  const userCode = planModuleFolder(
    bundles,
    packagesForLambda((message) => warnings.add(message)),
  );
  for (const message of warnings) Annotations.of(scope).addWarningV2("gridfan:packages", message);
  // A function's layers count too, but their size is not known at synth.
  checkSizeOf(userCode, [{ name: "gridfan", size: totalSize(filesOf(distPath("orchestrator"))) }]);
  return userCode;
}

/** Returns the folder to deploy, which is a temporary copy of the built bundle with the users' code added. */
export function assetDir(role: FunctionRole, userCode: ModuleFolder): string {
  const dir = mkdtempSync(join(scratchDir(), `${role}-`));
  cpSync(distPath(role), dir, { recursive: true });
  writeModuleFolder(dir, userCode);
  makeReadable(dir);
  return dir;
}

/** An asset is zipped with the modes that its files have, and Lambda runs a function as another user than their owner. */
function makeReadable(path: string): void {
  const stats = statSync(path);
  const ownerMayRun = (stats.mode & 0o100) !== 0;
  chmodSync(path, ownerMayRun ? 0o755 : 0o644);
  if (stats.isDirectory()) for (const name of readdirSync(path)) makeReadable(join(path, name));
}

let scratch: string | undefined;

/** One temporary folder holds the assets of every stack, until the process ends. */
function scratchDir(): string {
  if (scratch) return scratch;
  const dir = mkdtempSync(join(tmpdir(), "gridfan-assets-"));
  process.once("exit", () => rmSync(dir, { recursive: true, force: true }));
  scratch = dir;
  return dir;
}
