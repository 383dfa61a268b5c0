/** Sends a module and its shipped packages to a target that accepts code. */

import { readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { installedPackages } from "../../bundling/packages/graph.js";
import { checkSizeOf, type ModuleFolder, planModuleFolder } from "../../bundling/write.js";
import { codeBucketIn } from "../../shared/aws/deployment.js";
import { packageVersion, RELEASE_VARIABLE, VERSION_VARIABLE } from "../../shared/aws/version.js";
import { hasCode, invalidRequest, messageOf } from "../../shared/errors/errors.js";
import { PACKAGES, type SentFile, type SentModule, sendModule, sendPackages } from "../../shared/jobs/sent-code.js";
import { openStore, type Store } from "../../shared/jobs/store.js";
import type { UserModule } from "../../shared/modules/load.js";
import { packageListOf } from "../../shared/modules/read.js";
import { quote } from "../../shared/wording/printable.js";
import type { CallContext } from "../backend.js";

const MODULE_FILE = "module.cjs";

/** `whyNot` ends a sentence, and has the remedy. */
export type Sending = { code: string; warnings: string[] } | { whyNot: string };

/** `environment` is the orchestrator's. */
export async function trySending(
  context: Omit<CallContext, "store" | "signal" | "report">,
  module: UserModule,
  environment: Record<string, string>,
): Promise<Sending> {
  const isStack = context.type === "stack";
  const bucket = codeBucketIn(environment);
  if (!bucket) {
    const remedy = isStack ? "set acceptsCode on its construct" : "start it with --accept-code";
    return { whyNot: `${isStack ? "the stack" : "serve"} takes no code; for that, ${remedy}` };
  }
  const release = context.release();
  if (environment[RELEASE_VARIABLE] !== release) {
    const versions = `${environment[VERSION_VARIABLE]} there, and another build of ${packageVersion()} here`;
    const remedy = isStack ? "deploy with this one" : "restart serve with this one";
    return { whyNot: `the releases of gridfan differ (${versions}); use that one, or ${remedy}` };
  }
  const store = openStore(context.codeBucket(bucket), context);
  const warnings = new Set<string>();
  try {
    const packages = await sendPackagesOf(module, store, isStack ? (warning) => warnings.add(warning) : undefined);
    return { code: await sendModule(store, { release, code: module.code, packages }), warnings: [...warnings] };
  } catch (error) {
    if (!hasCode(error, "AccessDenied")) throw error;
    const whyNot = isStack
      ? "you may not send code; have the construct's grantSendCode() allow it"
      : "serve's token is missing or wrong; run this on serve's machine, as its user and with its XDG_STATE_HOME";
    return { whyNot };
  }
}

/** With `warnForLambda` they are Lambda's builds, as at synth, and otherwise this machine's. */
async function sendPackagesOf(
  module: UserModule,
  store: Store,
  warnForLambda?: (warning: string) => void,
): Promise<SentModule["packages"]> {
  if (Object.keys(module.packages).length === 0) return undefined;
  // A caller who may not send finds that out here, before Lambda's builds are fetched in vain.
  await store.head(`${PACKAGES}none`);
  const source = warnForLambda
    ? (await import("../../bundling/packages/lambda/for-lambda.js")).packagesForLambda(warnForLambda)
    : installedPackages();
  let folder: ModuleFolder;
  try {
    folder = planModuleFolder(new Map([[MODULE_FILE, module]]), source);
    checkSizeOf(folder);
  } catch (error) {
    throw invalidRequest(`cannot send ${quote(module.file, 200)}: ${messageOf(error)}`);
  }
  const list = folder.files.get(packageListOf(MODULE_FILE)) as string;
  return { digest: await sendPackages(store, filesOf(folder)), list };
}

function filesOf({ copies }: ModuleFolder): SentFile[] {
  return copies.flatMap(({ node, path: folder }) =>
    node.files.map(({ path }) => {
      const file = join(node.folder, path);
      return {
        path: `${folder}/${path}`,
        bytes: readFileSync(file),
        isExecutable: (statSync(file).mode & 0o100) !== 0,
      };
    }),
  );
}
