import { spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { CreateBucketCommand } from "@aws-sdk/client-s3";
import { expect, onTestFinished } from "vitest";
import { succeed } from "./command.js";
import { ROOT, tempDir } from "./files.js";
import { connect, storeOn } from "./pipeline.js";
import { environmentOf, functionOf } from "./template.js";

const TOOLS = join(ROOT, "test/e2e/tools");
export const NODE_24 = join(TOOLS, "node_modules/.bin/node");

export const CDK = join(ROOT, "node_modules/.bin/cdk");

/** The command for Lambda's own kind of Node.js, on an emulated processor. */
export const NODE_24_ON_ARM64 = [
  ...["qemu-aarch64", "-L", "/usr/aarch64-linux-gnu"],
  join(TOOLS, "node_modules/.arm64/package/bin/node"),
];

export async function startTool(script, args = [], env = process.env, [program, ...flags] = [NODE_24]) {
  const child = spawn(program, [...flags, join(TOOLS, script), ...args], { env, stdio: ["ignore", "pipe", "inherit"] });
  const exited = once(child, "exit").then(([status]) => Promise.reject(new Error(`${script} exited with ${status}`)));
  const [line] = await Promise.race([once(child.stdout, "data"), exited]);
  return { endpoint: String(line).trim(), pid: child.pid, stop: () => void child.kill() };
}

/** Runs a synthesized stack's two assets under Node 24, with the template's variables and fauxqs as the bucket. */
export async function hostAssets(outDir, stackName, node = [NODE_24]) {
  expect(await succeed(node[0], [...node.slice(1), "--version"])).toMatch(/^v24\./);
  const read = (name) => JSON.parse(readFileSync(join(outDir, `${stackName}.${name}.json`), "utf8"));
  const [template, { files }] = [read("template"), read("assets")];
  const s3 = await startTool("fauxqs.js");
  onTestFinished(s3.stop);
  const hosts = [];
  const NODE_COMMAND = join(tempDir(), "node");
  writeFileSync(NODE_COMMAND, `#!/bin/sh\nexec ${node.join(" ")} "$@"\n`, { mode: 0o755 });
  const host = async (role, more) => {
    const { Code, Handler } = functionOf(template, role);
    const dir = join(outDir, files[Code.S3Key.replace(".zip", "")].source.path);
    const env = {
      ...process.env,
      ...environmentOf(template, role),
      AWS_ENDPOINT_URL_S3: s3.endpoint,
      TMPDIR: tempDir(),
      NODE_COMMAND,
      ...more,
    };
    // Lambda turns these features off, unless NODE_OPTIONS turns them on.
    const turnedOff = ["require-module", "detect-module"].filter(
      (name) => !env.NODE_OPTIONS?.includes(`--experimental-${name}`),
    );
    const flags = turnedOff.map((name) => `--no-experimental-${name}`);
    const hosted = await startTool("host.js", [dir, Handler], env, [...node, ...flags]);
    onTestFinished(hosted.stop);
    hosts.push({ pid: hosted.pid, tmp: env.TMPDIR });
    return hosted.endpoint;
  };
  const orchestrator = await host("orchestrator", { AWS_ENDPOINT_URL_LAMBDA: await host("solver") });
  const { s3: client, store, read: readObject } = connect(s3.endpoint);
  for (const Bucket of ["gridfan", "gridfan-sent-code"]) await client.send(new CreateBucketCommand({ Bucket }));
  return {
    hosts,
    s3Endpoint: s3.endpoint,
    codeStore: storeOn(client, "gridfan-sent-code"),
    store,
    read: readObject,
    invoke: connect(orchestrator).invoke,
  };
}
