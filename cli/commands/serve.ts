import { once } from "node:events";
import { BUCKET, FUNCTION_NAMES, REGION } from "../../local/identity.js";
import { startRuntime } from "../../local/runtime.js";
import { EXIT_CODES } from "../../shared/errors/codes.js";
import { findProgram } from "../../shared/kinds/catalog.js";
import { printable } from "../../shared/wording/printable.js";
import { withPrograms } from "../flags/program.js";
import { runtimeOptions } from "../flags/runtime-options.js";
import { DEFAULT_DATA_DIR, DEFAULT_PORT } from "../flags/syntax.js";
import { interruption } from "../interruption.js";
import { print } from "../show/terminal.js";

/** `gridfan serve`: keeps a local runtime up until it is interrupted. */
export const serve = withPrograms(async ({ programs, modules }, { flags }) => {
  // A value that is no module must at least be a known name. `findProgram` throws if it is not.
  const names = (flags.program ?? []).filter((value) => !modules.some(({ file }) => file === value));
  for (const name of names) findProgram(name, programs);
  const { port = DEFAULT_PORT, "data-dir": dataDir = DEFAULT_DATA_DIR } = flags;
  const signal = interruption();
  const runtime = await startRuntime({ ...runtimeOptions(flags, modules), port, dataDir, lasting: true });
  const aws = `aws --endpoint-url ${runtime.endpoint}`;
  const ofOwnCode = flags["accept-code"]
    ? `\n  gridfan run job.ts input/ --endpoint ${runtime.endpoint}   # sends job.ts as it is then`
    : "";
  print(`gridfan is simulating S3 and Lambda at ${runtime.endpoint}
Programs: ${programs.map(({ name }) => name).join(", ")}. Data: ${printable(dataDir)}. Ctrl-C stops it.

In another terminal:
  gridfan generate > map.txt
  gridfan run map.txt --endpoint ${runtime.endpoint}${ofOwnCode}

Or with the AWS CLI:
  export AWS_ACCESS_KEY_ID=local AWS_SECRET_ACCESS_KEY=local AWS_DEFAULT_REGION=${REGION}
  ${aws} s3 cp map.txt s3://${BUCKET}/inputs/map.txt
  ${aws} s3api wait object-exists --bucket ${BUCKET} --key results/map.txt.json
  ${aws} s3 cp s3://${BUCKET}/results/map.txt.json -
  echo '{"key":"inputs/map.txt"}' > request.json
  ${aws} lambda invoke --function-name ${FUNCTION_NAMES.orchestrator} --payload fileb://request.json reply.json`);
  if (!signal.aborted) await once(signal, "abort");
  await runtime.close();
  return signal.reason === "SIGINT" ? EXIT_CODES.interrupted : 0;
});
