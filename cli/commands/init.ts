import { cpSync, lstatSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { basename, join, resolve } from "node:path";
import { packageVersion } from "../../shared/aws/version.js";
import { makeTemporaryFolder, removeFolder } from "../../shared/disk/temporary-folder.js";
import { distPath } from "../../shared/dist-path.js";
import { EXIT_CODES } from "../../shared/errors/codes.js";
import { invalidRequest, systemCode } from "../../shared/errors/errors.js";
import { printable, quote } from "../../shared/wording/printable.js";
import type { Arguments } from "../flags/arguments.js";
import { note, print } from "../show/terminal.js";

/** npm would leave a `.gitignore` out of the package, and tools would take a `tsconfig.json` for the package's own. */
const NAMES: Record<string, string> = { gitignore: ".gitignore", "tsconfig.txt": "tsconfig.json" };
/** A new repository may have these already, and the project works without ours. */
const MAY_STAY = [".gitignore", "README.md"];
/** The template's name for the stack. */
const STACK = /\bMyJobs\b/g;
const TOOLS = ["@types/node", "aws-cdk", "aws-cdk-lib", "constructs", "tsx", "typescript"];

/** `gridfan init`: writes a new project. It replaces no file. */
export async function init({ operands: [dir = "."] }: Arguments): Promise<number> {
  const stack = stackNameFor(dir);
  const tarball = `gridfan-${packageVersion()}.tgz`;
  const files = new Map<string, string | Uint8Array>([
    ...readdirSync(distPath("template")).map((name): [string, string] => [
      NAMES[name] ?? name,
      readFileSync(distPath("template", name), "utf8").replace(STACK, stack),
    ]),
    ["package.json", manifestFor(tarball)],
    [tarball, await packOwnPackage()],
  ]);
  try {
    const taken = [...files.keys()].filter((name) => lstatSync(join(dir, name), { throwIfNoEntry: false }));
    const inTheWay = taken.filter((name) => !MAY_STAY.includes(name));
    if (inTheWay.length > 0) {
      const problem = `${quote(dir, 200)} has ${inTheWay.join(", ")} already, so nothing was written`;
      throw invalidRequest(`${problem}; give a new folder, as in gridfan init my-jobs`);
    }
    mkdirSync(dir, { recursive: true });
    for (const [name, content] of files) {
      if (taken.includes(name)) note(`your ${name} stays as it is`, "yellow");
      else writeFileSync(join(dir, name), content, { flag: "wx" });
    }
  } catch (error) {
    if (!/^E[A-Z]+$/.test(String(systemCode(error)))) throw error;
    throw invalidRequest(`cannot write a project to ${quote(dir, 200)} (${systemCode(error)}); give another folder`);
  }
  print(`The project is in ${dir === "." ? "this folder" : printable(dir)}, and job.ts is your code. There:

  npm install
  npm start         # runs it on this machine
  npm test
  npm run deploy    # once; a new AWS account needs npx cdk bootstrap first
  npx gridfan run job.ts orders.csv --stack ${stack}`);
  return EXIT_CODES.answered;
}

/** Two projects must not deploy over each other, so a stack is named for its folder. */
function stackNameFor(dir: string): string {
  const words = basename(resolve(dir)).match(/[a-z\d]+/gi) ?? [];
  const name = words.map((word) => word[0].toUpperCase() + word.slice(1)).join("");
  return (/^[A-Z]/.test(name) ? name : `Jobs${name}`).slice(0, 64);
}

/** The tools have the versions that this release is tested with. */
function manifestFor(tarball: string): string {
  const { devDependencies: versions } = ownManifest();
  const manifest = {
    private: true,
    type: "module",
    scripts: { start: "gridfan run job.ts orders.csv", test: "tsc && tsx --test job.test.ts", deploy: "cdk deploy" },
    dependencies: { gridfan: `file:${tarball}` },
    devDependencies: Object.fromEntries(TOOLS.map((name) => [name, versions[name]])),
  };
  return `${JSON.stringify(manifest, null, 2)}\n`;
}

/** The project gets its own copy of this very release, since a command can send code only to a stack of its own release. */
async function packOwnPackage(): Promise<Uint8Array> {
  const { create } = await import("tar");
  const cwd = makeTemporaryFolder();
  try {
    const names = ["dist", "docs", "README.md", "LICENSE"];
    for (const name of names) cpSync(distPath("..", name), join(cwd, name), { recursive: true, dereference: true });
    // npm would warn of the scripts, which only a checkout needs.
    writeFileSync(join(cwd, "package.json"), JSON.stringify({ ...ownManifest(), scripts: undefined }, null, 2));
    return await create({ cwd, prefix: "package", gzip: true, portable: true }, ["package.json", ...names]).concat();
  } finally {
    removeFolder(cwd);
  }
}

function ownManifest(): { devDependencies: Record<string, string> } {
  return JSON.parse(readFileSync(distPath("..", "package.json"), "utf8"));
}
