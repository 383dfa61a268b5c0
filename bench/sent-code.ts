/** Benchmarks of a program that is sent, beside the same one deployed. Both run on one warm `serve`. */
import { spawn } from "node:child_process";
import { randomUUID } from "node:crypto";
import { once } from "node:events";
import { distPath } from "../shared/dist-path.js";
import { gridfan } from "./built.js";
import { inputFile, inputFolder } from "./inputs.js";
import { compare, print, timed, times } from "./measure.js";

/** Each item hashes for as many rounds as its line says. A loop in JavaScript would vary fourfold with how V8 compiles it. */
const sourceOf = (edit: string): string => `import { pbkdf2Sync } from "node:crypto";
export default { name: "spin", each: (line) => pbkdf2Sync("${edit}", "salt", Number(line), 8, "sha256").toString("hex") };`;

export async function benchSentCode(): Promise<void> {
  const module = inputFile("deployed.ts", sourceOf(randomUUID()));
  const flags = ["--accept-code", "--port", "0", "--program", module, "--data-dir", inputFolder("sent-code")];
  const serve = spawn(process.execPath, [distPath("gridfan.cjs"), "serve", ...flags], {
    env: {},
    stdio: ["ignore", "pipe", "inherit"],
  });
  try {
    const [endpoint] = /http:\S+/.exec(String((await once(serve.stdout, "data"))[0])) ?? [""];
    const run = (input: string, program: string): void => {
      const { error } = gridfan("run", input, "--program", program, "--label", randomUUID(), "--endpoint", endpoint);
      if (error) throw new Error(error.message);
    };
    const sent = (input: string) => timed(() => run(input, inputFile("sent.ts", sourceOf(randomUUID()))));
    const deployed = (input: string) => timed(() => run(input, "spin"));

    const short = inputFile("short.txt", "1\n".repeat(10));
    const [edited, asItIs] = compare([sent(short), deployed(short)], 9, 2);
    print("10 items, deployed", asItIs);
    print("  from an edit to the answer", edited, `${Math.round(edited.median - asItIs.median)} ms more`);

    const long = inputFile("long.txt", "100000\n".repeat(4000));
    const [longSent, longDeployed] = compare([sent(long), deployed(long)], 3, 0);
    print("4,000 items that compute, deployed", longDeployed);
    print("  sent", longSent, times(longSent, longDeployed, "deployed"));
  } finally {
    serve.kill();
    await once(serve, "exit");
  }
}
